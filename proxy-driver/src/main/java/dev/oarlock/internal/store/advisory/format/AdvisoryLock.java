package dev.oarlock.internal.store.advisory.format;

/** One advisory lock. */
public record AdvisoryLock(long key, boolean exclusive) {
  public static AdvisoryLock shared(long key) {
    return new AdvisoryLock(key, false);
  }

  public static AdvisoryLock exclusive(long key) {
    return new AdvisoryLock(key, true);
  }
}
