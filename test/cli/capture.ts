import { Writable } from 'node:stream';

/** A stream that keeps what is written to it as `text`. */
export function capture(traits: { isTTY?: boolean; columns?: number } = {}) {
  const stream: Writable & { text: string } = Object.assign(
    new Writable({
      write(chunk, _, done) {
        stream.text += chunk;
        done();
      },
    }),
    { text: '', ...traits },
  );
  return stream;
}
