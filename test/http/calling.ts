export const KEYS = {
  admin: 'admin-key-0123456789abcdef',
  read: 'read-key-0123456789abcdef',
  emit: 'emit-key-0123456789abcdef',
};

export async function replyOf(response: Response) {
  const text = await response.text();
  const isJson = /json/.test(response.headers.get('content-type') ?? '') && text !== '';
  return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : undefined };
}
