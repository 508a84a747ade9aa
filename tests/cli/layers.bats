#!/usr/bin/env bats
# The rules of docs/development.md that a search can check.
load common

@test "a folder includes only from those below it" {
    cd "$ROOT/src"
    above=''
    for layer in cli pipeline media codec recover measure tensor frame base; do
        [[ -z $above ]] || run -1 grep -rnE "#include \"($above)/" "$layer"
        above=${above:+$above|}$layer
    done
}

@test "only media includes libav, and only cli prints or exits" {
    cd "$ROOT/src"
    run -1 grep -rnE '#include <lib(av|sw)' --exclude-dir=media .
    run -1 grep -rnE '\b(printf|puts|perror|exit|_Exit)\(.+\);|(^|[^/])\bstderr\b' --exclude-dir=cli .
}

@test "no two types share a name" {
    cd "$ROOT/src"
    twice=$(grep -rE '^(\}|typedef .*) [A-Z][A-Za-z0-9]*;' . | sed -E 's/:.* / /' | sort -u |
        cut -d' ' -f2 | sort | uniq -d)
    [[ -z $twice ]]
}
