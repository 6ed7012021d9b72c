#!/bin/sh
# Writes the Python messages and stubs into shared/impacs/v1. With --check, fails if they are out of date.
set -eu
cd "$(dirname "$0")"
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT

python -m grpc_tools.protoc -I . --python_out="$out" --mypy_out="quiet:$out" impacs/v1/*.proto
for file in $(grep -l '^service ' impacs/v1/*.proto); do
    python -m grpc_tools.protoc -I . --grpc_python_out="$out" --mypy_grpc_out="quiet,only_sync:$out" "$file"
done
echo '"""Messages and stubs, written by proto/generate.sh."""' >"$out/impacs/v1/__init__.py"

if [ "${1:-}" = --check ]; then
    diff -r -q -x __pycache__ "$out/impacs/v1" ../shared/impacs/v1
else
    rm -rf ../shared/impacs/v1
    cp -r "$out/impacs/v1" ../shared/impacs/v1
fi
