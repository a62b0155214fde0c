package dev.oarlock.applications;

/** What came of some operations. Those that neither failed nor were counted have been lost. */
record Outcome(int operations, int failed, long counted, long nanos) {
  long lost() {
    return operations - failed - counted;
  }

  double perSecond() {
    return operations * 1e9 / nanos;
  }
}
