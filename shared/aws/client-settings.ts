/** A function has 1,024 file descriptors, and up to three busy clients. */
const AGENT = { keepAlive: true, maxSockets: 200 };

/** For every SDK client. Without `throwOnRequestTimeout` a stalled call would hang until the function's end. */
export const CLIENT_SETTINGS = {
  requestHandler: {
    // Time spent waiting for a free socket counts, and a batch of events makes hundreds of calls at once.
    connectionTimeout: 5000,
    requestTimeout: 6000,
    throwOnRequestTimeout: true,
    httpsAgent: AGENT,
    httpAgent: AGENT,
  },
};
