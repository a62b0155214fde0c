package dev.oarlock.compat.harness;

/** The ways in which Oarlock denies a lock, with the SQLState and code that it promises. */
public enum Conflict {
  RECORD_LOCKED("55P03", 42),
  TABLE_LOCKED("55P03", 1024),
  TABLE_LOCK_REFUSED("55P03", 1025),
  TIMED_OUT("55P03", 827),
  DEADLOCK("40P01", 86);

  final String sqlState;
  final int code;

  Conflict(String sqlState, int code) {
    this.sqlState = sqlState;
    this.code = code;
  }
}
