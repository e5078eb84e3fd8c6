-- Each shell's script only passes the typed words to `plandb completion SHELL -- WORD...`, so it never falls behind the
-- commands or the plugins. The reply is "files" or "words", and then a line a candidate: the word, a tab, and what it
-- is. No script evaluates any of it.

---@type table<string, string>
local scripts = {}

scripts.bash = [=[
# Completion for plandb in bash.
_plandb() {
  local rest=${COMP_LINE:0:COMP_POINT} words=() index piece kind word
  # bash also splits at = and :, so join the pieces that no space parts.
  for ((index = 0; index <= COMP_CWORD; index++)); do
    piece=${COMP_WORDS[index]-}
    if ((index == 0)) || [[ $rest == [[:space:]]* ]]; then words+=(""); fi
    rest=${rest#"${rest%%[![:space:]]*}"}
    ((index < COMP_CWORD)) || piece=$rest
    words[${#words[@]} - 1]+=$piece
    rest=${rest#"$piece"}
  done
  words=("${words[@]#[\"\']}")
  words=("${words[@]%[\"\']}")
  local typed=${words[${#words[@]} - 1]}
  COMPREPLY=()
  {
    read -r kind
    while IFS=$'\t' read -r word _; do
      COMPREPLY+=("${word:${#typed}-${#2}}")
    done
  } < <(command plandb completion bash -- "${words[@]:1}" 2>/dev/null </dev/null)
  if [[ $kind == files ]]; then compopt -o default 2>/dev/null; fi
  return 0
}
complete -F _plandb plandb
]=]

scripts.zsh = [=[
#compdef plandb
_plandb() {
  local -a lines described
  local line
  lines=("${(@f)$(command plandb completion zsh -- "${(@Q)words[2,CURRENT-1]}" "$PREFIX" 2>/dev/null </dev/null)}")
  if [[ $lines[1] == files ]]; then
    compset -P 1 '--[^=]#='
    _files
    return
  fi
  for line in "${(@)lines[2,-1]}"; do
    described+=("${${line%%$'\t'*}//:/\\:}:${line#*$'\t'}")
  done
  _describe plandb described
}
if [[ $funcstack[1] == _plandb ]]; then
  _plandb "$@"
else
  (( $+functions[compdef] )) || { autoload -Uz compinit && compinit -i }
  compdef _plandb plandb
fi
]=]

scripts.fish = [=[
# Completion for plandb in fish.
function __plandb_complete
    set -l words (commandline -opc)
    set -l typed (commandline -ct)
    set -e words[1]
    set -l lines (command plandb completion fish -- $words "$typed" 2>/dev/null </dev/null)
    if test "$lines[1]" = files
        set -l option (string match -r -- '^--[^=]*=' "$typed")
        set -l path (string replace -r -- '^--[^=]*=' '' "$typed")
        string join \n -- "$option"(__fish_complete_path "$path")
    else if set -q lines[2]
        string join \n -- $lines[2..-1]
    end
end
complete -c plandb -f -a '(__plandb_complete)'
]=]

return scripts
