# Runs your tests against the sandbox. Copy it to .github/workflows/ in your own repository, and set
# the variable EES_SOURCE to what pip should install, such as git+https://HOST/PATH.git@TAG
name: Tests
on: [push, pull_request]
permissions:
  contents: read
jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    env:
      EES_SOURCE: ${{ vars.EES_SOURCE }}
      SANDBOX_URL: https://127.0.0.1:8443
    steps:
      - uses: actions/checkout@v4
      - name: Install the sandbox
        run: |
          python3 -m venv "$RUNNER_TEMP/venv"
          "$RUNNER_TEMP/venv/bin/pip" install --quiet "$EES_SOURCE"
      - name: Start the sandbox
        working-directory: ${{ runner.temp }}
        run: |
          EES_HOME="$PWD/ees" venv/bin/ees demo --port 8443 --at 2026-03-02T09:00 --json \
            >sandbox.json 2>sandbox.log &
          # It prints its one line when it is ready.
          until [ -s sandbox.json ]; do kill -0 $!; sleep 0.2; done
          echo "NODE_EXTRA_CA_CERTS=$PWD/ees/sandbox/tls/ca.pem" >>"$GITHUB_ENV"
      - name: Test
        run: node --test
      - name: Show the sandbox's log
        if: failure()
        run: cat "$RUNNER_TEMP/sandbox.log"
