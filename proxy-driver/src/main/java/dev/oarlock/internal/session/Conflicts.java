package dev.oarlock.internal.session;

import dev.oarlock.internal.database.Owner;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.LockRefusedException;
import dev.oarlock.internal.lock.RecordId;
import dev.oarlock.internal.lock.Stake;
import dev.oarlock.internal.postgres.Activity;
import dev.oarlock.internal.text.Printable;
import org.jspecify.annotations.Nullable;

/** Puts refusals into words. */
final class Conflicts {
  private Conflicts() {}

  static Fault classify(LockRefusedException refusal) {
    if (refusal.blocker().claim().mode().isStrong()) {
      return Fault.TABLE_LOCKED;
    }
    return refusal.request().claim().mode().isStrong()
        ? Fault.TABLE_LOCK_REFUSED
        : Fault.RECORD_LOCKED;
  }

  /** Names what was wanted, what is in the way, and whose that is. */
  static String describe(LockRefusedException refusal) {
    Stake request = refusal.request();
    Stake blocker = refusal.blocker();
    Claim held = blocker.claim();
    String what =
        held.record() != null
            ? "record (" + Printable.of(held.record().toString()) + ")"
            : "the table";
    String obstacle;
    if (held.scope() == Claim.Scope.HANDLE) {
      obstacle = "has the table open";
    } else if (held.scope().isUnknownRecords()
        && !request.claim().mode().isStrong()
        && !blocker.isWaiting()) {
      obstacle = "has uncommitted work that may include it";
    } else {
      obstacle =
          (blocker.isWaiting() ? "is queued for " : "holds ")
              + what
              + " in mode "
              + held.modeName();
    }
    return "cannot lock %s: %s %s".formatted(wanted(request), blocker.owner(), obstacle);
  }

  /** Lists each party with its statement. The picture of the server adds its other clients. */
  static String describeCycle(LockRefusedException refusal, @Nullable Activity server) {
    StringBuilder message = new StringBuilder("deadlock detected");
    for (LockRefusedException.Step step : refusal.cycle()) {
      Stake request = step.request();
      message.append(
          "\n  %s waits %s, blocked by %s\n    in: %s"
              .formatted(
                  step.waiter(),
                  request == null ? "in PostgreSQL" : "for " + wanted(request),
                  step.blocker(),
                  Printable.of(step.waiter().activity())));
      if (request == null && server != null) {
        for (int pid :
            server.between(Owner.of(step.waiter()).process(), Owner.of(step.blocker()).process())) {
          message.append(
              Printable.format(
                  "\n    by way of process %s, outside Oarlock, in: %s",
                  pid, server.waitingQueries().getOrDefault(pid, "")));
        }
      }
    }
    return message.toString();
  }

  private static String wanted(Stake request) {
    Claim claim = request.claim();
    RecordId record = claim.record();
    String table = request.table().name();
    if (record != null) {
      return Printable.format("record (%s) of %s in mode %s", record, table, claim.modeName());
    }
    return claim.scope() == Claim.Scope.ANY_RECORD
        ? Printable.format("the rows of %s, which cannot be known beforehand", table)
        : Printable.format("table %s in mode %s", table, claim.modeName());
  }
}
