/** A warning, never a refusal: a rule that forbids passwords mostly teaches people to end them with a digit. */
const SHORTEST = 12;
/** What a password keeps of its length once the parts that a guesser tries first are taken out. */
const LEAST_UNGUESSABLE = 8;
const FAVORITES = /pass(word|wort|wd|phrase)?|admin(istrator)?|secret|letmein|welcome|changeme|iloveyou|sdk(hub|ctl)/g;
const SEQUENCES = ['01234567890', 'abcdefghijklmnopqrstuvwxyz', 'qwertyuiop', 'asdfghjkl', 'zxcvbnm'].flatMap((row) => [
  row,
  [...row].reverse().join(''),
]);
const LOOK_ALIKES: Record<string, string> = { '@': 'a', $: 's', 0: 'o', 3: 'e' };

export function passwordWarnings(password: string, user: string): string[] {
  const reason =
    [...password].length < SHORTEST
      ? `it has fewer than ${SHORTEST} characters`
      : unguessableLength(password, user) < LEAST_UNGUESSABLE
        ? 'it is mostly the user name, common words, sequences or repetitions'
        : undefined;
  return reason ? [`The password is weak, since ${reason}. Four or more random words make a strong one.`] : [];
}

function unguessableLength(password: string, user: string): number {
  const letters = [...password.toLowerCase().replaceAll(user.toLowerCase(), '*')];
  const continuesSequence = (end: number): boolean =>
    end >= 2 && SEQUENCES.some((sequence) => sequence.includes(letters.slice(end - 2, end + 1).join('')));
  return letters
    .filter((_, index) => !continuesSequence(index))
    .join('')
    .replace(/(19|20)\d\d/g, '*')
    .replace(/[@$03]/g, (sign) => LOOK_ALIKES[sign])
    .replace(FAVORITES, '*')
    .replace(/(.+?)\1+/g, '$1').length;
}
