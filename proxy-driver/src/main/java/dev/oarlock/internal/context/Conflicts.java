package dev.oarlock.internal.context;

import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.LockEntry;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.LockRefusedException;
import dev.oarlock.internal.monitor.LockWait;
import dev.oarlock.internal.monitor.Monitor;
import dev.oarlock.internal.monitor.Redaction;
import dev.oarlock.internal.monitor.Wording;
import dev.oarlock.internal.postgres.Activity;
import dev.oarlock.internal.postgres.ServerErrors;
import dev.oarlock.internal.text.Printable;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** Puts refusals into words. */
public final class Conflicts {
  private static final int MOST_DETAIL_LINES = 50;

  private Conflicts() {}

  public static Fault classify(LockRefusedException refusal) {
    if (refusal.blocker().claim().mode().isStrong()) {
      return Fault.TABLE_LOCKED;
    }
    return refusal.request().claim().mode().isStrong()
        ? Fault.TABLE_LOCK_REFUSED
        : Fault.RECORD_LOCKED;
  }

  /** How a request ended, by the error that it ended in. */
  public static LockWait.Outcome outcome(Throwable failure, boolean mayWait) {
    String state = failure instanceof SQLException error ? error.getSQLState() : null;
    if (Fault.DEADLOCK.sqlState().equals(state)) {
      return LockWait.Outcome.DEADLOCK;
    }
    if (Fault.LOCK_TIMEOUT.sqlState().equals(state)
        || Fault.OPEN_REFUSED.sqlState().equals(state)) {
      return mayWait ? LockWait.Outcome.TIMEOUT : LockWait.Outcome.REFUSED;
    }
    return LockWait.Outcome.CANCELLED;
  }

  /** Names what was wanted, what is in the way, and whose that is. */
  public static String describe(LockRefusedException refusal, Redaction redaction) {
    LockEntry request = refusal.request();
    LockEntry blocker = refusal.blocker();
    Claim held = blocker.claim();
    String what =
        held.record() != null
            ? "record (" + Printable.of(redaction.value(held.record())) + ")"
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
    return "cannot lock %s: %s %s".formatted(wanted(request, redaction), blocker.owner(), obstacle);
  }

  /** Lists each connection with its statement. The picture of the server adds its other clients. */
  public static String describeCycle(
      LockRefusedException refusal, @Nullable Activity server, Redaction redaction) {
    StringBuilder message = new StringBuilder("deadlock detected");
    for (LockRefusedException.Step step : refusal.cycle()) {
      LockEntry request = step.request();
      message.append(
          "\n  %s waits %s, blocked by %s\n    in: %s"
              .formatted(
                  step.waiter(),
                  request == null ? "in PostgreSQL" : "for " + wanted(request, redaction),
                  step.blocker(),
                  Printable.of(redaction.statement(step.waiter().activity()))));
      if (request == null && server != null) {
        for (int pid :
            server.between(
                step.waiter().identity().process(), step.blocker().identity().process())) {
          message.append(
              Printable.format(
                  "\n    by way of process %s, outside Oarlock, in: %s",
                  pid, redaction.statement(server.waitingQueries().getOrDefault(pid, ""))));
        }
      }
    }
    return message.toString();
  }

  /** Adds a deadlock that the server has found among its own locks to the monitor's. */
  public static void noteIfDeadlock(
      Monitor monitor, LockOwner owner, @Nullable SQLException serverError) {
    if (serverError == null || !Fault.DEADLOCK.sqlState().equals(serverError.getSQLState())) {
      return;
    }
    StringBuilder report =
        new StringBuilder(
            "deadlock detected by PostgreSQL\n  %s was its victim\n    in: %s"
                .formatted(owner, Printable.of(monitor.redaction().statement(owner.activity()))));
    // A routine can raise the same state, with any data in the detail.
    if (monitor.redaction() != Redaction.ON) {
      ServerErrors.detail(serverError)
          .lines()
          .limit(MOST_DETAIL_LINES)
          .forEach(line -> report.append("\n  ").append(Printable.of(line)));
    }
    monitor.deadlock(owner, Monitor.ANY_TABLE, report.toString());
  }

  private static String wanted(LockEntry request, Redaction redaction) {
    return Wording.wanted(request.table().name(), request.claim(), redaction);
  }
}
