/** Which variables an SDK may set. Names come from repositories and lockfiles, and end up in the user's own shell. */

/** Matched in any case, since Windows ignores it. */
const anyOf = (patterns: string): RegExp => new RegExp(`^(${patterns.trim().split(/\s+/).join('|')})$`, 'i');

const RESERVED: [RegExp, string][] = [
  [anyOf('PATH PATHEXT'), 'folders get on PATH through the SDK’s bin list'],
  [
    anyOf(`
      ENV IFS SHELL SHELLOPTS BASH.* ZSH.* ZDOTDIR FISH_.* COMSPEC PSMODULE.* PSEXECUTIONPOLICYPREFERENCE POWERSHELL_.*
      R?PS[0-4] [RS]?PROMPT([2-4]|_.*)? CDPATH FPATH MODULE_PATH (READ)?NULLCMD STTY FCEDIT INPUTRC TMOUT TMPPREFIX
      GLOBIGNORE EXECIGNORE POSIXLY_CORRECT MAIL(PATH|CHECK)? HIST(FILE.*|SIZE|CMD|CONTROL|IGNORE|CHARS|TIMEFORMAT)
      (OLD)?PWD SHLVL TERM(INFO.*|CAP)? TEXTDOMAIN(DIR)? USER(NAME)? LOGNAME`),
    'it steers the shell itself',
  ],
  [
    // Shells evaluate what is assigned to their numeric variables, and that can run commands.
    anyOf(`
      S?RANDOM SECONDS LINENO OPTIND OPTARG E?[UG]ID PPID COLUMNS LINES FUNCNEST SAVEHIST KEYTIMEOUT LISTMAX ERRNO ARGC
      PERIOD BAUD DIRSTACKSIZE LOGCHECK REPORT(TIME|MEMORY) TTYIDLE TRY_BLOCK_.* ZLE_.* EPOCH(REALTIME|SECONDS)`),
    'it steers the shell itself',
  ],
  [
    anyOf(`
      LD_.* DYLD_.* GCONV_PATH GLIBC_TUNABLES LOCPATH NLSPATH NODE_.* NPM_CONFIG_.* OPENSSL_(CONF.*|MODULES|ENGINES)
      PYTHON(STARTUP|INSPECT|WARNINGS|BREAKPOINT) PERL5(OPT|DB) RUBYOPT JAVA_TOOL_OPTIONS (JDK)?_JAVA_OPTIONS
      DOTNET_STARTUP_HOOKS GIT_.* SSH_.* SUDO_.* EDITOR VISUAL (MAN)?PAGER BROWSER LESS(OPEN|CLOSE)`),
    'it makes other programs load or run code',
  ],
  [
    anyOf(`
      SDKCTL_.* SDKHUB_.* .*_PROXY NETRC SSL_CERT_.* SSLKEYLOGFILE .*_CA_BUNDLE CURL_HOME WGETRC GNUPGHOME
      HOSTALIASES LOCALDOMAIN RES_OPTIONS HOME(DRIVE|PATH)? USERPROFILE (LOCAL)?APPDATA SYSTEMROOT WINDIR XDG_.*
      TMP(DIR)? TEMP`),
    'it redirects your files, traffic or logins',
  ],
  // zsh and fish have hundreds of these, such as `path` and `precmd_functions`, and plug-ins add more.
  [/^[^A-Z]*$/, 'names without a capital letter are left to the shell'],
];

/** Undefined if an SDK may set it. */
export function objectionToVariable(name: string): string | undefined {
  if (!/^[A-Za-z_]\w*$/.test(name)) return 'that is not a variable’s name';
  return RESERVED.find(([pattern]) => pattern.test(name))?.[1];
}
