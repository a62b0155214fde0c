package dev.oarlock.internal.lock;

import dev.oarlock.internal.lock.Claim.Kind;
import dev.oarlock.internal.lock.Claim.Scope;

/** Claims by the names of the statements that make them. */
final class Claims {
  private Claims() {}

  static Claim lockFile(TableMode mode) {
    return Claim.onTable(Kind.APPLICATION, mode);
  }

  static Claim lockTable(TableMode mode) {
    return Claim.onTable(Kind.MIRRORED, mode);
  }

  static Claim select() {
    return Claim.onTable(Kind.MIRRORED, TableMode.ACCESS);
  }

  static Claim read(int record) {
    return Claim.onRecord(Kind.APPLICATION, Key.of(record), RecordMode.READ);
  }

  static Claim write(int record) {
    return Claim.onRecord(Kind.APPLICATION, Key.of(record), RecordMode.WRITE);
  }

  static Claim update(int record) {
    return Claim.onRecord(Kind.MIRRORED, Key.of(record), RecordMode.WRITE);
  }

  static Claim updateOrFail(int record) {
    return Claim.onRecord(Kind.STRICT, Key.of(record), RecordMode.WRITE);
  }

  /** A mirrored write of records that it does not name. */
  static Claim writing(Scope scope) {
    return Claim.onRecords(Kind.MIRRORED, scope, RecordMode.WRITE);
  }
}
