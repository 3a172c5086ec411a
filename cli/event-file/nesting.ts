/** Follows the brackets and strings of JSON, a character at a time. It checks nothing: the parser does that. */
export class Nesting {
  inString = false;
  private escaped = false;
  private readonly brackets: string[] = [];
  private lastMark = '';

  get atTop(): boolean {
    return !this.inString && this.brackets.length === 0;
  }

  /** Whether an object could start here. */
  get expectsValue(): boolean {
    return this.lastMark === ':' || this.lastMark === '[' || (this.lastMark === ',' && this.brackets.at(-1) === '[');
  }

  read(char: string): void {
    if (this.inString) {
      this.inString = this.escaped || char !== '"';
      this.escaped = !this.escaped && char === '\\';
      return;
    }
    if (char === '"') this.inString = true;
    else if (char === '{' || char === '[') this.brackets.push(char);
    else if (char === '}' || char === ']') this.brackets.pop();
    if (char > ' ') this.lastMark = char;
  }
}
