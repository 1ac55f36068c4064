import type { Command, Option } from 'commander';
import { UsageError } from './usage-error';

const variableOf = (option: Option): string => `FLOWER_${option.name().toUpperCase().replaceAll('-', '_')}`;

function readVariable(option: Option, text: string, isList: boolean): unknown {
  if (!option.required && /^(true|yes|1)$/i.test(text)) return true;
  if (!option.required && /^(false|no|0)$/i.test(text)) return undefined;
  const words = isList ? text.split(/\s+/) : [text];
  try {
    return words.reduce<unknown>((earlier, word) => option.parseArg?.(word, earlier) ?? word, undefined);
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(`${variableOf(option)}: ${error.message}`) : error;
  }
}

/** Fills in each of these flags that was not given from its variable: `--tls-cert` from `FLOWER_TLS_CERT`. */
export function takeFlagsFromEnvironment(command: Command, names = command.options.map((each) => each.name())): void {
  command.hook('preAction', () => {
    for (const option of command.options.filter((each) => names.includes(each.name()))) {
      const text = process.env[variableOf(option)]?.trim();
      if (!text || command.getOptionValueSource(option.attributeName()) === 'cli') continue;
      // Kubernetes sets this for a service named "flower".
      if (option.name() === 'port' && text.startsWith('tcp://')) continue;
      command.setOptionValueWithSource(option.attributeName(), readVariable(option, text, option.variadic), 'env');
    }
  });
}
