# Completion for bash. Commands, options and methods are read from reckon's own help.

_reckon() {
  local program=$1 word=$2 previous=$3 choices
  if ((COMP_CWORD == 1)); then
    choices="--help --version $("$program" --help | sed -nE 's/^  ([a-z]+) .*/\1/p')"
  elif [[ $previous == --method || $previous == --stage || $previous == --no-pass ]]; then
    choices=$("$program" "${COMP_WORDS[1]}" "$previous" '?' 2>&1 | sed -nE 's/.*one of (.*), not .*/\1/p' | tr -d ,)
  elif [[ $word == -* ]]; then
    choices=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null | sed -nE 's/^  (-.,)?(--[a-z-]+).*/\2/p')
  fi
  mapfile -t COMPREPLY < <(compgen -W "${choices-}" -- "$word")
}

complete -o default -F _reckon reckon
