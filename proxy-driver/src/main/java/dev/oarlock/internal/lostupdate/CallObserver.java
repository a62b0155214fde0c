package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.exec.ResultHandler;
import dev.oarlock.internal.exec.StatementListener;
import dev.oarlock.internal.lostupdate.statement.ObservedStatement;
import dev.oarlock.internal.lostupdate.statement.ObservedStatements;
import dev.oarlock.internal.lostupdate.statement.WriteTarget;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.site.CallStack;
import dev.oarlock.internal.sql.shape.Directive;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.text.Tokens;
import dev.oarlock.internal.updatelock.WaitLimits;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Takes a connection's calls through {@code lost_updates}. A call's reads take their update locks,
 * its writes find what they depend on and wait for others' update locks, it runs, and then all that
 * it did is noted.
 */
final class CallObserver {
  private static final long LONGEST_SILENCE_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

  private final Backend backend;
  private final ConnectionSettings settings;
  private final ObservedStatements statements;
  private final ReadObserver readObserver;
  private final WriteObserver writeObserver;
  private final TransactionObserver transactions;
  private final Function<List<Dependency>, StrictWrite> strictWrites;
  private final Consumer<Runnable> whileWaiting;

  CallObserver(
      Backend backend,
      ConnectionSettings settings,
      ObservedStatements statements,
      ReadObserver readObserver,
      WriteObserver writeObserver,
      TransactionObserver transactions,
      Function<List<Dependency>, StrictWrite> strictWrites,
      Consumer<Runnable> whileWaiting) {
    this.backend = backend;
    this.settings = settings;
    this.statements = statements;
    this.readObserver = readObserver;
    this.writeObserver = writeObserver;
    this.transactions = transactions;
    this.strictWrites = strictWrites;
    this.whileWaiting = whileWaiting;
  }

  /** One call. */
  final class Call {
    /** A statement that reads and writes nothing, but may be about the transaction. */
    private record Control(int step, Tokens tokens, ObservedStatement statement) {}

    private final ThreadMemory memory;
    private final Scope scope;
    private final SqlCall.Sendable call;
    private final Operation operation;
    private final ReadObserver.Reads reads;
    private WriteObserver.@Nullable Writes writes;
    private List<Control> controls = List.of();

    /** Counted from its start, since one call may wait many times. */
    private long pingedAfterNanos;

    private @Nullable StrictWrite strict;
    private @Nullable CallStack stack;

    Call(ThreadMemory memory, Scope scope, SqlCall.Sendable call, Operation operation) {
      this.memory = memory;
      this.scope = scope;
      this.call = call;
      this.operation = operation;
      this.reads = readObserver.new Reads(memory, scope, this::stack);
    }

    private CallStack stack() {
      stack = stack != null ? stack : CallStack.capture();
      return stack;
    }

    /** Returns when it came back from the server. */
    long run(ResultHandler results, StatementListener.Runner runner, long startNanos)
        throws SQLException {
      boolean wasFailed = backend.status() == Backend.Status.FAILED;
      try {
        prepare(runner);
        long sent = stack == null && writes == null ? startNanos : System.nanoTime();
        runner.run(call, results, operation);
        long returned = System.nanoTime();
        reads.succeeded(call, results, sent, returned);
        finish(returned, wasFailed);
        return returned;
      } catch (SQLException e) {
        throw failed(e);
      } catch (RuntimeException | Error e) {
        failed(new SQLException(e));
        throw e;
      }
    }

    private void prepare(StatementListener.Runner runner) throws SQLException {
      if (memory.worker.holdsLocks()) {
        reads.releaseLeftBehind();
      }
      List<SqlCall.Entry> entries = call.entries();
      for (int index = 0, step = 0; index < entries.size(); index++) {
        SqlCall.Entry entry = entries.get(index);
        for (ObservedStatement statement : statements.of(entry)) {
          add(index, step++, entry, statement);
        }
      }
      if (writes != null) {
        writes.begin(limits(writes.isImpatient()));
        List<Dependency> refusable =
            writes.dependencies().isEmpty()
                ? List.of()
                : writes.dependencies().stream().filter(Dependency::isStrict).toList();
        if (!refusable.isEmpty()) {
          strict = strictWrites.apply(refusable);
          strict.before(call, memory.worker, operation, runner);
        }
      }
      boolean commits =
          !controls.isEmpty()
              && controls.stream()
                  .map(control -> control.statement.shape().directive())
                  .anyMatch(TransactionObserver::isCommit);
      if (commits && backend.status() == Backend.Status.OPEN) {
        transactions.committing();
      }
      if (writes != null && (commits || !(backend.inTransaction() || beginsBlock()))) {
        writes.committing();
      }
    }

    private void add(int index, int step, SqlCall.Entry entry, ObservedStatement statement)
        throws SQLException {
      if (!statement.reads().isEmpty()) {
        reads.add(
            call,
            entry,
            statement,
            () -> limits(statement.writes().stream().anyMatch(WriteTarget::isImpatient)));
      }
      if (!statement.writes().isEmpty()) {
        writes = writes != null ? writes : writeObserver.new Writes(memory, scope, this::stack);
        writes.add(index, step, entry, statement);
      } else if (statement.shape().has(Shape.Trait.NO_SNAPSHOT)
          || statement.shape().directive() != null) {
        controls = controls.isEmpty() ? new ArrayList<>() : controls;
        controls.add(new Control(step, entry.sql().tokens(), statement));
      }
    }

    private boolean beginsBlock() {
      return !controls.isEmpty()
          && controls.stream()
              .anyMatch(
                  control -> control.statement.shape().directive() instanceof Directive.Begin);
    }

    /** The wait ends at half of a query timeout, so that the statement has the rest. */
    private WaitLimits limits(boolean impatient) {
      long half = TimeUnit.SECONDS.toNanos(operation.timeoutSeconds()) / 2;
      return new WaitLimits(
          settings.get(Setting.UPDATE_LOCK_TIMEOUT).toNanos(),
          () ->
              impatient
                  || operation.cancellation().isCancelled()
                  || Thread.currentThread().isInterrupted()
                  || backend.isClosed()
                  || (half > 0 && operation.elapsedNanos() > half),
          this::await);
    }

    /** It pings now and then, or the server might end its transaction as an idle one. */
    private void await(BooleanSupplier goesOn) {
      long slice = backend.status() == Backend.Status.OPEN ? LONGEST_SILENCE_NANOS : Long.MAX_VALUE;
      BooleanSupplier isPingDue = () -> operation.elapsedNanos() - pingedAfterNanos >= slice;
      AtomicBoolean isOver = new AtomicBoolean();
      while (!isOver.get()) {
        if (isPingDue.getAsBoolean()) {
          ping();
        }
        whileWaiting.accept(
            () -> {
              do {
                isOver.set(!goesOn.getAsBoolean());
              } while (!isOver.get() && !isPingDue.getAsBoolean());
            });
      }
    }

    private void ping() {
      try {
        backend.ping();
      } catch (SQLException e) {
        operation.end(e);
      }
      pingedAfterNanos = operation.elapsedNanos();
    }

    private void finish(long returnedNanos, boolean wasFailed) throws SQLException {
      if (writes != null) {
        writes.succeeded(call, returnedNanos);
        writes.lockedBy(reads.all());
      }
      if (strict != null) {
        strict.after();
      }
      int from = 0;
      for (Control control : controls) {
        handOver(from, control.step);
        transactions.follow(control.statement, control.tokens, wasFailed && from == 0, memory);
        from = control.step + 1;
      }
      handOver(from, Integer.MAX_VALUE);
      if (strict != null && strict.hasOwnTransaction()) {
        transactions.refuseIfInsertIsLost();
        strict.commit();
      }
      if ((writes != null || !controls.isEmpty()) && backend.status() == Backend.Status.IDLE) {
        transactions.ended(true, memory);
      }
    }

    private void handOver(int fromStep, int toStep) {
      if (writes != null) {
        writes.handOver(fromStep, toStep);
      }
    }

    private SQLException failed(SQLException cause) {
      SQLException failure = strict == null ? cause : strict.abandon(cause);
      reads.failed();
      if (writes != null) {
        writes.failed();
      }
      transactions.failed(failure, memory);
      return failure;
    }
  }
}
