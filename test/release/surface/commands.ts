// The commands, with their arguments and flags. Their help texts play no part.
import type { Argument, Command, Option } from 'commander';
import { Context } from '../../../cli/context.js';
import { buildProgram } from '../../../cli/program.js';

function withValues(text: string, { argChoices, defaultValue }: Argument | Option): string {
  const choices = argChoices ? ` (${argChoices.join(' | ')})` : '';
  return `  ${text}${choices}${defaultValue === undefined ? '' : ` = ${JSON.stringify(defaultValue)}`}`;
}

function describe(command: Command, parents: string[]): string[] {
  const path = [...parents, [command.name(), ...command.aliases()].join('|')];
  const operands = command.registeredArguments.map((argument) => {
    const name = argument.name() + (argument.variadic ? '...' : '');
    return withValues(argument.required ? `<${name}>` : `[${name}]`, argument);
  });
  const flags = command.options.map((option) => withValues(option.flags + (option.mandatory ? ' !' : ''), option));
  const own = [path.join(' '), ...operands, ...flags.sort()].join('\n');
  return [own, ...command.commands.flatMap((child) => describe(child, path))];
}

export function describeCommands(): string {
  return `${describe(buildProgram(new Context(process)), [])
    .sort()
    .join('\n')}\n`;
}
