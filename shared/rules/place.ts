import { quote } from '../text/quote.js';
import { TimeError } from '../time/error.js';
import { RuleError } from './errors.js';

/** Where in a rule or in the settings a value stands. Every refusal is worded here. */
export class Place {
  constructor(
    private readonly subject: string,
    /** False for a rule made at run time, which is stored whole and so can hold no function. */
    readonly inCode = true,
    private readonly path = '',
  ) {}

  static ofRule(id: unknown, inCode = true): Place {
    return new Place(`Rule ${quote(id)}`, inCode);
  }

  option(name: string): Place {
    return new Place(this.subject, this.inCode, this.pathTo(name));
  }

  item(index: number): Place {
    return new Place(this.subject, this.inCode, `${this.path}[${index}]`);
  }

  /** A named part, such as a step, whose options are named afresh. */
  part(label: string): Place {
    return new Place(`${this.subject}: ${label}`, this.inCode);
  }

  fail(problem: string): never {
    throw new RuleError(`${this.subject}: ${this.path && `option ${quote(this.path)}: `}${problem}`);
  }

  expected(what: string, value: unknown, hint = ''): never {
    this.fail(`expected ${what}, but got ${value === undefined ? 'nothing' : quote(value)}.${hint}`);
  }

  unknownOption(name: string, hint: string): never {
    throw new RuleError(`${this.subject}: unknown option ${quote(this.pathTo(name))}.${hint}`);
  }

  /** Runs a parser of times, and says where its complaint belongs. */
  parse<Value>(parser: () => Value): Value {
    try {
      return parser();
    } catch (error) {
      if (error instanceof TimeError) this.fail(error.message);
      throw error;
    }
  }

  private pathTo(name: string): string {
    return this.path ? `${this.path}.${name}` : name;
  }
}
