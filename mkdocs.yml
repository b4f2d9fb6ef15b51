# `make site` copies the manual and the files that it links to into build/manual, from which Zensical builds build/site.
site_name: factorcli
site_description: Empirical asset pricing with latent factors, weak ones included.
docs_dir: build/manual
site_dir: build/site
use_directory_urls: false
theme:
  font: false
  features: [content.code.copy, navigation.footer, search.highlight]
extra_css: [docs/site.css]
markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc:
      permalink: true
      # Headings get the same anchors as on GitHub.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}
nav:
  - README.md
  - Walk-throughs:
      - docs/walkthroughs/french.md
      - docs/walkthroughs/stocks.md
      - docs/walkthroughs/risk.md
  - Data:
      - docs/inputs.md
      - docs/sources.md
      - docs/joining.md
      - docs/methods/stock-files.md
      - docs/holdings.md
  - Studies and results:
      - docs/configs.md
      - docs/reports.md
      - docs/automation.md
  - Methods:
      - docs/methods/README.md
      - Asset pricing:
          - docs/methods/describe.md
          - docs/methods/test-alpha.md
          - docs/methods/risk-premia.md
          - docs/methods/test-model.md
          - docs/methods/compare-models.md
          - docs/methods/test-new-factor.md
          - docs/methods/sdf.md
      - Stocks:
          - docs/methods/signals.md
          - docs/methods/sort.md
          - docs/methods/fama-macbeth.md
          - docs/methods/ipca.md
      - Portfolio risk:
          - docs/methods/portfolio-risk.md
          - docs/methods/scenarios.md
          - docs/methods/risk-covariances.md
      - Latent factors:
          - docs/methods/select-rank.md
          - docs/methods/estimate.md
          - docs/methods/test-factor.md
          - docs/methods/test-break.md
          - docs/methods/two-sample.md
          - docs/methods/systematic-risk.md
          - docs/methods/observed-cells.md
      - Forecasts and regressions:
          - docs/methods/forecast.md
          - docs/methods/panel-regress.md
          - docs/methods/treatment-effect.md
          - docs/methods/long-run-variance.md
      - Derivations:
          - docs/methods/factor-error.md
          - docs/methods/score-tests.md
          - docs/methods/variance-intervals.md
          - docs/methods/spanning-test.md
  - Evidence:
      - docs/published-findings.md
      - docs/calibration.md
      - docs/replication.md
      - docs/performance.md
  - docs/commands.md
  - Releases:
      - CHANGELOG.md
      - docs/upgrading.md
  - Development:
      - CONTRIBUTING.md
      - docs/architecture.md
