# shellcheck shell=bash
# Bash completion for tsvd. Commands, options and choices all come from the program's own help.

_tsvd() {
    local program=$1 word=$2 before=$3 words
    if ((COMP_CWORD == 1)); then
        words="--help --version $("$program" --help 2>/dev/null |
            sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p')"
    else
        local options
        options=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null |
            sed -nE 's/^  (-., | {4})(--[a-z-]+( [^ ]+)?).*/\2/p')
        if [[ $word == -* ]]; then
            words=$(cut -d ' ' -f 1 <<<"$options")
        elif [[ ${COMP_WORDS[1]} == sweep && $COMP_CWORD -eq 2 ]]; then
            words='compress complete'
        else
            words=$(awk -v option="$before" '$1 == option && gsub(/\|/, " ") { $1 = ""; print }' \
                <<<"$options")
        fi
    fi
    # With no match, the shell offers file names.
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -o default -F _tsvd tsvd
