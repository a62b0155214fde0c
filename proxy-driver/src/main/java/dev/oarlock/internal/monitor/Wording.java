package dev.oarlock.internal.monitor;

import dev.oarlock.LockInfo;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.RecordId;
import dev.oarlock.internal.text.Printable;

/** Names locks in the same words in errors and in the log. All results are printable. */
public final class Wording {
  private Wording() {}

  /** What a request is for. */
  public static String wanted(String table, Claim claim, Redaction redaction) {
    RecordId record = claim.record();
    if (record != null) {
      return Printable.format(
          "record (%s) of %s in mode %s", redaction.value(record), table, claim.modeName());
    }
    return claim.scope() == Claim.Scope.ANY_RECORD
        ? Printable.format("the rows of %s, which cannot be known beforehand", table)
        : Printable.format("table %s in mode %s", table, claim.modeName());
  }

  /** Who is in a request's way, with what, and since which statement. */
  static String obstacle(LockInfo lock, Redaction redaction) {
    String record = lock.record();
    String text =
        Printable.format(
            "\"%s\" (process %s) %s %s in mode %s",
            lock.application(),
            lock.process(),
            lock.waiting() ? "is queued for" : "holds",
            record == null ? "the table" : "record (" + redaction.value(record) + ")",
            lock.mode());
    if (lock.since() != null) {
      text += " since " + lock.since();
    }
    String statement = lock.statement();
    return statement == null || statement.isEmpty()
        ? text
        : text + ", from: " + Printable.of(redaction.statement(statement));
  }
}
