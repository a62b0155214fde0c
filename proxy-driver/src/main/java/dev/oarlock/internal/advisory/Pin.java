package dev.oarlock.internal.advisory;

/** One advisory lock. */
record Pin(long key, boolean exclusive) {
  static Pin shared(long key) {
    return new Pin(key, false);
  }

  static Pin exclusive(long key) {
    return new Pin(key, true);
  }
}
