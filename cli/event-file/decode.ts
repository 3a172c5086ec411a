import { isUtf8 } from 'node:buffer';
import { Failure } from '../errors.js';

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

const SIGNATURE_BYTES = 4;
// Invalid bytes become half a surrogate pair, which valid text cannot hold. That way only their own line is lost.
const INVALID = '\udc00';
const REPLACEMENT_BYTES = Buffer.from('\ufffd').toString('latin1');

/** Whether text from `decode` came, in part, from bytes that mean nothing in the file's encoding. */
export const hasInvalidBytes = (text: string): boolean => /\p{Cs}/u.test(text);

function encodingOf(start: Buffer): Encoding {
  const signature = start.toString('hex', 0, SIGNATURE_BYTES);
  if (signature.startsWith('1f8b'))
    throw new Failure('The file is compressed. Try: gunzip -c FILE | ensue emit --file -');
  if (signature === '504b0304') throw new Failure('The file is a zip archive or a spreadsheet. Export it as JSON.');
  if (/^(0000|....0000)/.test(signature)) throw new Failure('The file is UTF-32 or is not text. Save it as UTF-8.');
  // With no byte-order mark, UTF-16 shows in the zero beside JSON's first character.
  if (/^(fffe|..00)/.test(signature)) return 'utf-16le';
  return /^(feff|00)/.test(signature) ? 'utf-16be' : 'utf-8';
}

/** How many of the bytes can be read without knowing those that follow. */
function completeLength(bytes: Buffer, encoding: Encoding): number {
  if (encoding !== 'utf-8') return bytes.length - (bytes.length % 2);
  for (let at = bytes.length - 1; at >= Math.max(0, bytes.length - 3) && bytes[at]! >= 0x80; at--) {
    if (bytes[at]! >= 0xc0) return at;
  }
  return bytes.length;
}

function textOf(bytes: Buffer, encoding: Encoding): string {
  if (encoding === 'utf-8') {
    if (isUtf8(bytes)) return bytes.toString();
    const betweenReplacements = bytes.toString('latin1').split(REPLACEMENT_BYTES);
    return betweenReplacements
      .map((part) => Buffer.from(part, 'latin1').toString().replaceAll('\ufffd', INVALID))
      .join('\ufffd');
  }
  if (bytes.length % 2 === 1) return textOf(bytes.subarray(0, -1), encoding) + INVALID;
  return (encoding === 'utf-16be' ? Buffer.from(bytes).swap16() : bytes).toString('utf16le');
}

/** Reads UTF-8 or UTF-16 piece by piece, and turns every kind of line end into `\n`. */
export async function* decode(source: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let encoding: Encoding | undefined;
  let held = Buffer.alloc(0);
  let afterReturn = false;

  const take = (length: number, as: Encoding): string => {
    const text = textOf(held.subarray(0, length), as);
    held = held.subarray(length);
    const fresh = afterReturn && text.startsWith('\n') ? text.slice(1) : text;
    if (text) afterReturn = text.endsWith('\r');
    return fresh.replace(/\r\n?/g, '\n');
  };

  for await (const chunk of source) {
    held = Buffer.concat([held, chunk]);
    if (!encoding && held.length < SIGNATURE_BYTES) continue;
    encoding ??= encodingOf(held);
    yield take(completeLength(held, encoding), encoding);
  }
  yield take(held.length, encoding ?? encodingOf(held));
}
