# The checks are those of CI, in the environment that make sets up.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff, mypy and the direction of imports
        entry: make lint
        language: system
        pass_filenames: false
        types: [python]
