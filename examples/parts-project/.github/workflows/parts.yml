name: Parts
on: pull_request
permissions:
  contents: read

jobs:
  diff:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 2  # the merge commit, whose first parent is the base branch
          lfs: true
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Install software OpenGL
        run: sudo apt-get update && sudo apt-get install -y libegl1 libgl1 libgl1-mesa-dri
      - run: pip install -r requirements.txt
      - name: Compare the parts with the base branch
        # Exit status 1 means that something changed, which is for the reviewer to judge. A broken file gives 2.
        run: |
          shadeview diff --git HEAD~1 parts --confine --jobs 2 --timeout 300 --report review/log.jsonl \
            --review review/review.html --review review/review.md || [ $? = 1 ]
      - name: Show the summary
        if: ${{ !cancelled() }}
        run: cat review/review.md >> "$GITHUB_STEP_SUMMARY"
      - name: Keep the review
        if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: review
          path: review/
