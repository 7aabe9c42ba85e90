// Gives a program's tree of commands in this process, which costs far less than starting each command.
import { Command } from 'commander';

/** `side` is `client` or `server`. Call it once for each, and not at the same time. */
export async function commandTree(side) {
  const { parseAsync } = Command.prototype;
  const program = new Promise((resolve) => {
    Command.prototype.parseAsync = function () {
      resolve(this);
    };
  });
  try {
    await import(`../../${side}/cli/main.js`);
    return await program;
  } finally {
    Command.prototype.parseAsync = parseAsync;
  }
}
