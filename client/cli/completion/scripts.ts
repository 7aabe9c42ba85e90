/**
 * Each script hands the line to the hidden command, and shows what comes back: `files`, or `words` and then one
 * candidate a line. The line travels in a variable, which no shell or launcher parses again. No answer is evaluated.
 */
export const CALLBACK_COMMAND = '__complete';

export const SCRIPTS = {
  bash: `_sdkctl() {
  local kind candidate
  COMPREPLY=()
  {
    IFS= read -r kind
    while IFS= read -r candidate; do COMPREPLY+=("$candidate"); done
  } <<< "$(SDKCTL_LINE="\${COMP_LINE:0:COMP_POINT}" SDKCTL_WORD="$2" sdkctl ${CALLBACK_COMMAND} bash 2>/dev/null)"
  if [[ $kind == words ]]; then compopt +o default 2>/dev/null; fi
  return 0
}
complete -o default -F _sdkctl sdkctl
`,

  zsh: `#compdef sdkctl
_sdkctl() {
  local -a answer
  answer=("\${(@f)$(SDKCTL_LINE="\${(j: :)words[1,CURRENT]}" sdkctl ${CALLBACK_COMMAND} zsh 2>/dev/null)}")
  if [[ $answer[1] == words ]]; then
    shift answer
    _describe sdkctl answer
  else
    compset -P 1 '--*='
    _files
  fi
}
if [[ $funcstack[1] == _sdkctl ]]; then
  _sdkctl "$@"
else
  (( $+functions[compdef] )) || { autoload -Uz compinit && compinit }
  compdef _sdkctl sdkctl
fi
`,

  fish: `function __sdkctl_complete
    set -lx SDKCTL_LINE (commandline --current-process --cut-at-cursor | string collect)
    set -l answer (sdkctl ${CALLBACK_COMMAND} fish 2>/dev/null)
    if test "$answer[1]" = words
        string join -- \\n $answer[2..-1]
    else
        # For a command that it does not know, fish completes files.
        complete --do-complete "__sdkctl_files "(commandline --current-token --cut-at-cursor | string collect --allow-empty)
    end
end
complete --command sdkctl --erase
complete --command sdkctl --no-files --arguments '(__sdkctl_complete)'
`,

  powershell: `Register-ArgumentCompleter -Native -CommandName sdkctl -ScriptBlock {
  param($word, $command, $cursor)
  $length = $cursor - $command.Extent.StartOffset
  $env:SDKCTL_LINE = $command.Extent.Text.PadRight($length).Substring(0, $length)
  try { $answer = @(sdkctl ${CALLBACK_COMMAND} powershell 2>$null) } catch { $answer = @() }
  $env:SDKCTL_LINE = $null
  # With no result, PowerShell completes files.
  $answer | Select-Object -Skip 1 | ForEach-Object {
    $quoted, $shown, $description = $_ -split "\`t"
    [System.Management.Automation.CompletionResult]::new($quoted, $shown, 'ParameterValue', $description)
  }
}
`,
};

export type Shell = keyof typeof SCRIPTS;
