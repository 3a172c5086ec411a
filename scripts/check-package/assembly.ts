// Reads what `cdk synth` wrote.
import { readdirSync } from 'node:fs';
import type { Project } from './project.js';

interface Resource {
  Type: string;
  Properties?: Record<string, unknown>;
  Metadata?: Record<string, string>;
}

interface Template {
  Resources: Record<string, Resource>;
  Outputs?: Record<string, { Export?: { Name: unknown } }>;
}

/** Names that an account may hold twice: an HTTP API's and its parts', and those of a role's inline policies. */
const MAY_REPEAT = /^AWS::(ApiGatewayV2::|IAM::Policy$)/;
/** These name another resource, or something within the resource. */
const NOT_ITS_OWN = ['MetricName'];

function templatesOf(project: Project): Template[] {
  return readdirSync(project.path('cdk.out'))
    .filter((file) => file.endsWith('.template.json'))
    .map((file) => JSON.parse(project.read(`cdk.out/${file}`)) as Template);
}

const resourcesOf = (project: Project): [string, Resource][] =>
  templatesOf(project).flatMap(({ Resources }) => Object.entries(Resources));

/** Each performer function's code, and its variables with a placeholder for what a deploy fills in. */
export function performerBundles(project: Project): { folder: string; variables: Record<string, string> }[] {
  return resourcesOf(project)
    .filter(([id, { Type }]) => Type === 'AWS::Lambda::Function' && id.includes('Performer'))
    .map(([, { Properties, Metadata }]) => {
      const { Variables } = Properties!.Environment as { Variables: object };
      const entries = Object.entries(Variables).map(([name, value]) => [name, typeof value === 'string' ? value : 'x']);
      return {
        folder: project.path(`cdk.out/${Metadata!['aws:asset:path']}`),
        variables: Object.fromEntries(entries) as Record<string, string>,
      };
    });
}

/** The names that the templates fix, each of which an account can hold only once. CloudFormation makes up the rest. */
export function fixedNames(project: Project): string[] {
  const ofResources = resourcesOf(project).flatMap(([, { Type, Properties = {} }]) =>
    Object.entries(Properties)
      .filter(([key, value]) => key.endsWith('Name') && !NOT_ITS_OWN.includes(key) && typeof value === 'string')
      .flatMap(([, value]) => (MAY_REPEAT.test(Type) ? [] : `${Type} ${value as string}`)),
  );
  const ofExports = templatesOf(project)
    .flatMap(({ Outputs = {} }) => Object.values(Outputs))
    .flatMap((output) => (output.Export ? `export ${JSON.stringify(output.Export.Name)}` : []));
  return [...ofResources, ...ofExports];
}
