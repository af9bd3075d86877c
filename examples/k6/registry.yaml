# New entries go at the end.

- module: github.com/example/xk6-queue
  description: Load test message queues
  imports:
    - k6/x/queue
  versions:
    - v1.0.0
    - v1.1.0

- module: gitlab.com/example/xk6-output-ledger
  description: Write results to an append-only file
  outputs:
    - ledger
  constraints: ">=0.2.0"
