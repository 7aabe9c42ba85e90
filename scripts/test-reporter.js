// Reads tap's output. It prints a line for each test file, each failure and skip in full, and the totals.
import { Transform } from 'node:stream';
import { inspect } from 'node:util';
import { Parser } from 'tap-parser';

const indent = (text) => text.trimEnd().replace(/^/gm, '    ');

function explain({ diag }) {
  const { at, stack, source, diff, ...others } = diag ?? {};
  const place = at?.fileName ? `at ${at.fileName}:${at.lineNumber}` : stack;
  const facts = Object.keys(others).length > 0 && inspect(others, { depth: 4 });
  return [place, source, diff, facts].filter(Boolean).map(indent);
}

export default class TestReporter extends Transform {
  #parser = new Parser();
  #totals = { passed: 0, failed: 0, skipped: 0 };

  constructor() {
    super();
    this.#follow(this.#parser, []);
    this.#parser.on('assert', ({ ok, name, time = 0 }) =>
      this.#print(`${ok ? 'ok    ' : 'FAILED'} ${name} (${(time / 1000).toFixed(1)} s)`),
    );
    this.#parser.on('bailout', (reason) => this.#fail(`Stopped early: ${reason}`, {}));
  }

  #follow(parser, names) {
    let failedBefore;
    parser.on('child', (child) => {
      failedBefore = this.#totals.failed;
      this.#follow(child, [...names, child.name]);
    });
    parser.on('assert', (result) => {
      const title = [...names, result.name].join(' > ');
      // A subtest ends with an assertion that repeats its outcome. That is news only if the subtest broke off.
      const endsSubtest = failedBefore !== undefined;
      if (!result.ok && (!endsSubtest || failedBefore === this.#totals.failed)) this.#fail(title, result);
      else if (result.ok && result.skip) this.#skip(title, result.skip);
      else if (!endsSubtest) this.#totals.passed++;
      failedBefore = undefined;
    });
  }

  #fail(title, result) {
    this.#totals.failed++;
    this.#print(['', `not ok ${title}`, ...explain(result), ''].join('\n'));
  }

  #skip(title, reason) {
    this.#totals.skipped++;
    this.#print(`skip   ${title}: ${reason}`);
  }

  #print(text) {
    this.push(`${text}\n`);
  }

  _transform(chunk, _encoding, done) {
    this.#parser.write(chunk);
    done();
  }

  _flush(done) {
    this.#parser.end();
    const { passed, failed, skipped } = this.#totals;
    this.#print(`\n${skipped > 0 ? `${skipped} skipped\n` : ''}${passed} passed, ${failed} failed`);
    done();
  }
}
