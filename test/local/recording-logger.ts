/** A logger that keeps its lines, and can be awaited for one. */
export function recordingLogger() {
  const lines: { level: string; message: string; fields?: Record<string, unknown> }[] = [];
  const listeners: (() => void)[] = [];
  const at = (level: string) => (message: string, fields?: Record<string, unknown>) => {
    lines.push({ level, message, fields });
    for (const listener of listeners) listener();
  };
  const heard = (text: string) =>
    new Promise<void>((resolve) => {
      const check = () => lines.some(({ message }) => message.includes(text)) && resolve();
      listeners.push(check);
      check();
    });
  return { lines, heard, debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}
