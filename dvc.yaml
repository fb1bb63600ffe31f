# Every stage is the command that users run. The outputs are small and quick to make again,
# so DVC tracks their hashes and needs neither a cache nor a remote.
# Fetched databases, and all of an archive named by STRUTCAL_ARCHIVE, are inputs too. To track them,
# add the archive's folder to the deps of each stage.
stages:
  check:
    cmd: strutcal run --stage check
    deps:
      - pyproject.toml
      - data
      - pipelines
    outs:
      - out/checks.json:
          cache: false
  parquet:
    cmd: strutcal run --stage parquet
    deps:
      - pyproject.toml
      - data
      - pipelines
      - out/checks.json
    outs:
      - out/parquet:
          cache: false
  refit:
    cmd: strutcal run --stage refit
    deps:
      - pyproject.toml
      - data
      - calibration
      - pipelines
      - out/parquet
    outs:
      - out/results.json:
          cache: false
    metrics:
      - out/metrics.json:
          cache: false
  report:
    cmd: strutcal run --stage report
    deps:
      - pyproject.toml
      - data
      - calibration
      - reports
      - pipelines
      - out/checks.json
      - out/results.json
    outs:
      - out/index.html:
          cache: false
