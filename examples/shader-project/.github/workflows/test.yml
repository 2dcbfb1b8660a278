name: Test
on: [push, pull_request]

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Install software OpenGL
        run: sudo apt-get update && sudo apt-get install -y libegl1 libgl1 libgl1-mesa-dri
      - run: pip install -r requirements.txt
      - run: pytest --shadeview-review=snapshot-failures/review.html --shadeview-review=snapshot-failures/review.md
      - name: Show the summary of the snapshots
        if: ${{ !cancelled() }}
        run: cat snapshot-failures/review.md >> "$GITHUB_STEP_SUMMARY"
      - name: Keep the review and the pictures that failed
        if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: snapshot-failures
          path: snapshot-failures/
