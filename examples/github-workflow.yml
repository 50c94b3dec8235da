# Copy this to .github/workflows/pointsim.yml, and set the repository variable POINTSIM_GIT to where you clone pointsim
# from. docs/ci.md says how to make the two baselines. For Gradle, write `./gradlew classes` and `build.gradle`.
name: pointsim
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
  security-events: write
jobs:
  analyse:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: 17
          cache: maven
      - name: Install pointsim
        run: cargo install --locked --git "$POINTSIM_GIT" pointsim
        env:
          POINTSIM_GIT: ${{ vars.POINTSIM_GIT }}
      - name: Compile
        id: compile
        run: mvn --batch-mode compile && mkdir -p sarif
      - name: No new dead code
        run: pointsim dead pom.xml --check --baseline .pointsim/dead.json --format sarif -o sarif/dead.sarif
      - name: No new doubtful cast
        if: ${{ !cancelled() && steps.compile.outcome == 'success' }}
        run: pointsim casts pom.xml --check --baseline .pointsim/casts.json --format sarif -o sarif/casts.sarif
      - name: Show the findings in the pull request
        if: ${{ !cancelled() && steps.compile.outcome == 'success' }}
        uses: github/codeql-action/upload-sarif@v4
        with:
          sarif_file: sarif
