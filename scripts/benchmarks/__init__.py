"""The benchmark. Each section prints Markdown tables; docs/benchmarks.md holds the current ones."""
