packages:
  - packages/*
  - tooling/*
verifyDepsBeforeRun: install
