import type { Plugin } from 'esbuild';

const NAMESPACE = 'lambda-credentials';
const SDK_CLIENT = /node_modules[\\/]@aws-sdk[\\/]client-/;

const PROVIDER = `export const defaultProvider = () => async () => ({
  accessKeyId: process.env.AWS_ACCESS_KEY_ID,
  secretAccessKey: process.env.AWS_SECRET_ACCESS_KEY,
  sessionToken: process.env.AWS_SESSION_TOKEN,
});`;

/**
 * The SDK's clients run only in Lambda, which puts the role's credentials in the environment. The rest of the default
 * chain would only lengthen each cold start. The signer of `ensue/client` keeps the whole chain.
 */
export const lambdaCredentials: Plugin = {
  name: NAMESPACE,
  setup(build) {
    build.onResolve({ filter: /^@aws-sdk\/credential-provider-node$/ }, ({ importer, path }) =>
      SDK_CLIENT.test(importer) ? { path, namespace: NAMESPACE } : undefined,
    );
    build.onLoad({ filter: /.*/, namespace: NAMESPACE }, () => ({ contents: PROVIDER }));
  },
};
