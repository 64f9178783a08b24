/** Each script asks `brezza __complete`, and never evaluates what comes back. */

export type Shell = "bash" | "zsh" | "fish";

export const SCRIPTS: Readonly<Record<Shell, string>> = {
  bash: `_brezza() {
  local lines
  mapfile -t lines < <(command "\${1/#\\~/$HOME}" __complete bash "\${COMP_LINE:0:COMP_POINT}" "$2" 2>/dev/null)
  COMPREPLY=("\${lines[@]:1}")
  case \${lines[0]-} in
    files) compopt -o default ;;
    folders) compopt -o dirnames ;;
    unfinished) compopt -o nospace ;;
  esac 2>/dev/null
  return 0
}
complete -F _brezza brezza
`,
  zsh: `#compdef brezza
_brezza() {
  local -a lines suffix
  lines=("\${(@f)$(command \${(Q)words[1]/#\\~/$HOME} __complete zsh "\${(@Q)words[2,CURRENT-1]}" "\${(Q)PREFIX}" 2>/dev/null)}")
  [[ $lines[1] == unfinished ]] && suffix=(-S '')
  compadd "\${suffix[@]}" -- "\${(@)lines[2,-1]}" && return
  compset -P 1 '--*='
  case $lines[1] in
    files) _files ;;
    folders) _files -/ ;;
    *) return 1 ;;
  esac
}
if [[ $funcstack[1] == _brezza ]]; then _brezza "$@"; else compdef _brezza brezza; fi
`,
  fish: `function __brezza_complete
    set -l words (commandline -opc)
    set -l current (commandline -ct | string unescape)
    set -l lines (command $words[1] __complete fish $words[2..] "$current" 2>/dev/null)
    set -l flag (string match -r -- '^--[^=]+=' "$current")
    set -l path (string replace -r -- '^--[^=]+=' '' "$current")
    if set -q lines[2]
        printf '%s\\n' $lines[2..]
    else if test "$lines[1]" = files
        printf '%s\\n' "$flag"(__fish_complete_path "$path")
    else if test "$lines[1]" = folders
        printf '%s\\n' "$flag"(__fish_complete_directories "$path")
    end
end
complete -c brezza -f -a '(__brezza_complete)'
`,
};
