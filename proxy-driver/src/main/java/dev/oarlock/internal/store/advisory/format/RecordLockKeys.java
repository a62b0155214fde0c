package dev.oarlock.internal.store.advisory.format;

import dev.oarlock.internal.key.RecordCode;
import dev.oarlock.internal.lock.RecordMode;

/**
 * The advisory keys of a record, one for each way to have an interest in it. A table's records lie
 * in a window of their own, so that the same code in two tables makes two keys.
 */
public enum RecordLockKeys {
  /** Exclusive for a write lock and shared for a read lock, so the server's queue serves. */
  APPLICATION(0),
  MIRRORED(1),
  WANTED(2);

  private static final long TAG = 0xB;
  private static final long IN_WINDOW = (1L << 48) - 1;
  private static final long GOLDEN_RATIO = 0x9E37_79B9_7F4A_7C15L;

  private final long number;

  RecordLockKeys(long number) {
    this.number = number;
  }

  public long key(long table, long code) {
    return origin(table) ^ (number << RecordCode.BITS | code);
  }

  /** The code in one of this table's keys of this kind; negative for any other key. */
  public long codeIn(long key, long table) {
    long offset = key ^ origin(table);
    return offset >>> RecordCode.BITS == number ? offset & ((1L << RecordCode.BITS) - 1) : -1;
  }

  /** The lock that keeps out application locks which conflict with the mode. */
  public static AdvisoryLock against(long table, long code, RecordMode mode) {
    return new AdvisoryLock(APPLICATION.key(table, code), mode == RecordMode.WRITE);
  }

  public static boolean isRecordKey(long key) {
    return key >>> 60 == TAG;
  }

  /** Bits 48 to 59 of all the table's keys. */
  public static long window(long table) {
    return table & 0xFFF;
  }

  private static long origin(long table) {
    return TAG << 60 | window(table) << 48 | ((table * GOLDEN_RATIO) >>> 16 & IN_WINDOW);
  }
}
