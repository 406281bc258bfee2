# Completion for tickbench. It asks the program itself, so that it cannot fall out of date.

_tickbench() {
    local program=$1 word=$2 previous=$3 command=${COMP_WORDS[1]} choices
    [[ $command != -* ]] || command=repl
    if [[ $previous == --part || $previous == parts ]]; then
        choices=$("$program" parts | cut -d' ' -f1)
    elif [[ $previous == --adapter ]]; then
        choices=$("$program" run --help | sed -n '/^Adapters:/,/^$/s/^  \([a-z0-9]\+\) .*/\1/p')
    elif [[ $word == -* ]]; then
        choices=$("$program" "$command" --help 2>/dev/null | sed -n 's/^  \(--[a-z-]*\).*/\1/p')
    elif ((COMP_CWORD == 1)); then
        choices=$("$program" --help | sed -n 's/^  \([a-z]\+\) .*/\1/p')
    elif [[ $previous =~ ^--[a-z-]+$ ]]; then
        choices=$("$program" "$command" --help 2>/dev/null |
            sed -n "s/^  $previous \([a-z]\+|[a-z|]*\) .*/\1/p" | tr '|' ' ')
    fi
    mapfile -t COMPREPLY < <(compgen -W "${choices:-}" -- "$word")
}

complete -o default -F _tickbench tickbench
