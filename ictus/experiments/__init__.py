"""The papers' tables and the benchmarks: measurements that no model depends on."""
