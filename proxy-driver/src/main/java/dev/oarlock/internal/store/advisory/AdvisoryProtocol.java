package dev.oarlock.internal.store.advisory;

import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.call.TransactionControl;
import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.database.ConnectionEntry;
import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Server;
import dev.oarlock.internal.postgres.ServerErrors;
import dev.oarlock.internal.sql.shape.Directive;
import dev.oarlock.internal.sql.text.TokenKind;
import dev.oarlock.internal.sql.text.Tokens;
import dev.oarlock.internal.store.RestartPolicy;
import dev.oarlock.internal.store.RunningStatement;
import dev.oarlock.internal.store.StatementLock;
import dev.oarlock.internal.store.StatementProtocol;
import dev.oarlock.internal.store.advisory.format.PreemptionMode;
import dev.oarlock.internal.store.advisory.server.UnlockAllProtection;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Takes statements through the server under advisory locks, in one round trip where it can. */
final class AdvisoryProtocol implements StatementProtocol {
  private static final System.Logger LOG = System.getLogger("dev.oarlock");
  private static final List<String> WRITES = List.of("insert", "update", "delete", "merge");
  private static final List<String> QUERIES = List.of("select", "with", "values", "table", "(");

  /** Well under what the protocol can carry. */
  private static final int MOST_PARAMETERS = 30_000;

  /** An envelope copies the text. For a longer one, that costs more than the round trips saved. */
  private static final int LONGEST_TEXT = 1 << 20;

  private final Server server;
  private final Database database;
  private final ConnectionEntry connection;
  private final AdvisoryLocks locks;

  private final Backend backend;
  private final InFlightLocks inFlight;

  private boolean enveloped;
  private boolean holdsForCursor;
  private boolean inUndoScope;
  private PreemptionMode preemption = PreemptionMode.NEVER;
  private int answer;
  private boolean healed;
  private @Nullable Runnable hold;

  AdvisoryProtocol(
      Server server, Database database, ConnectionEntry connection, AdvisoryLocks locks) {
    this.server = server;
    this.database = database;
    this.connection = connection;
    this.locks = locks;
    this.backend = server.backend();
    this.inFlight = locks.inFlight();
  }

  @Override
  public @Nullable Held admit(RunningStatement run) throws SQLException {
    List<StatementLock> statementLocks = run.locks();
    if (statementLocks.isEmpty()
        || !SnapshotOrder.runOpening(
            backend, server, run.steps().get(0).tokens(), mayWait(statementLocks))) {
      return admit(run, statementLocks);
    }
    Held blocked;
    try {
      blocked = admit(run, statementLocks);
    } catch (SQLException e) {
      if (!backend.isClosed() && backend.status() == Backend.Status.OPEN) {
        SnapshotOrder.endLocking(backend, false);
      }
      throw e;
    }
    SnapshotOrder.endLocking(backend, blocked == null);
    return blocked;
  }

  private static boolean mayWait(List<StatementLock> statementLocks) {
    for (StatementLock wanted : statementLocks) {
      if (wanted.lock().claim().kind() != Claim.Kind.MIRRORED) {
        return false;
      }
    }
    return true;
  }

  private @Nullable Held admit(RunningStatement run, List<StatementLock> statementLocks)
      throws SQLException {
    SqlCall call = run.call();
    boolean hasRun = run.isReacquiring();
    enveloped = !statementLocks.isEmpty() && !hasRun && canBeEnveloped(run);
    boolean script = !enveloped && TransactionControl.of(call).controlsTransaction();
    if (script && (!statementLocks.isEmpty() || locks.holdsApplicationLocks())) {
      requireAlone(
          statementLocks.isEmpty() || !has(run, Directive.PrepareTransaction.class),
          "PREPARE TRANSACTION");
      requireAlone(!unlocksAll(run), "pg_advisory_unlock_all()");
    }
    holdsForCursor =
        !enveloped && !hasRun && call.mayFetchLazily() && run.mayLockAsRowsAreFetched();
    preemption =
        statementLocks.isEmpty() || script || holdsForCursor || hasRun
            ? PreemptionMode.NEVER
            : preemptionMode(run);
    boolean wary =
        !statementLocks.isEmpty()
            && !script
            && !holdsForCursor
            && !hasRun
            && undoScopeWouldHelp(run);
    StatementLock blocked = locks.acquirer().admit(statementLocks, sendOptions(run, wary, script));
    inUndoScope = blocked == null && wary && locks.acquirer().isContested();
    if (inUndoScope && preemption == PreemptionMode.NEVER) {
      preemption = PreemptionMode.FREELY;
      blocked = locks.acquirer().admit(statementLocks, sendOptions(run, false, script));
    }
    if (blocked == null && !enveloped) {
      noteMigrations(run);
      locks.flush();
    }
    return blocked == null ? null : blocked.lock();
  }

  private void noteMigrations(RunningStatement run) {
    for (Step step : run.steps()) {
      if (step.footprint().changes().contains(ConnectionCatalog.Change.SHARED_OBJECTS)) {
        step.footprint().tables().stream()
            .filter(use -> use.claim().mode().isStrong())
            .forEach(use -> locks.noteMigration(use.table()));
      }
    }
  }

  private SendOptions sendOptions(RunningStatement run, boolean wary, boolean script) {
    boolean mayReturnRows = enveloped && mayReturnRows(run.steps().get(0).tokens());
    return new SendOptions(preemption, wary, enveloped, mayReturnRows, script, run.savepointsSet());
  }

  /**
   * Whether an {@code UndoScope} would let it start over should it get stuck. That changes how a
   * batch is committed, or costs a subtransaction, which applications that never take an
   * application lock must not pay.
   */
  private boolean undoScopeWouldHelp(RunningStatement run) throws SQLException {
    boolean single = preemption == PreemptionMode.NEVER && run.call().entries().size() == 1;
    return preemption != PreemptionMode.FREELY
        && (single || database.hasSeenApplicationLocksInServer())
        && RestartPolicy.allowsRestart(run);
  }

  @Override
  public boolean needsUndoScope(RunningStatement run) {
    return inUndoScope;
  }

  private PreemptionMode preemptionMode(RunningStatement run) throws SQLException {
    boolean inTransaction = backend.inTransaction();
    boolean undoable = inTransaction || enveloped || run.needsTransaction();
    if (undoable && backend.status() == Backend.Status.IDLE && RestartPolicy.allowsRestart(run)) {
      return PreemptionMode.FREELY;
    }
    return inTransaction ? PreemptionMode.IN_CYCLE : PreemptionMode.NEVER;
  }

  private static boolean canBeEnveloped(RunningStatement run) throws SQLException {
    if (run.steps().size() != 1 || run.steps().get(0).footprint().unlocksAll()) {
      return false;
    }
    Tokens tokens = run.steps().get(0).tokens();
    return (startsWith(tokens, WRITES) || startsWith(tokens, QUERIES))
        && tokens.sql().length() <= LONGEST_TEXT
        && endsCleanly(tokens)
        && !(run.call().mayFetchLazily() && mayReturnRows(tokens))
        && run.call().canBeEnveloped();
  }

  private static boolean startsWith(Tokens tokens, List<String> words) {
    for (String word : words) {
      if (tokens.is(0, word)) {
        return true;
      }
    }
    return false;
  }

  /** Whether what follows it is sure to be read as the next statement. */
  private static boolean endsCleanly(Tokens tokens) {
    int depth = 0;
    int parameters = 0;
    for (int i = 0; i < tokens.size() && depth >= 0; i++) {
      TokenKind kind = tokens.kind(i);
      parameters += kind == TokenKind.PARAMETER ? 1 : 0;
      if (kind == TokenKind.ERROR
          || (tokens.is(i, ";") && !tokens.sql().substring(tokens.end(i)).isBlank())) {
        return false;
      }
      if (kind == TokenKind.PUNCTUATION) {
        depth += tokens.is(i, "(") ? 1 : tokens.is(i, ")") ? -1 : 0;
      }
    }
    return depth == 0 && parameters <= MOST_PARAMETERS;
  }

  private static boolean mayReturnRows(Tokens tokens) {
    boolean returns = !startsWith(tokens, WRITES);
    for (int i = 1; i < tokens.size() && !returns; i++) {
      returns = tokens.is(i, "returning");
    }
    return returns;
  }

  @Override
  public void send(RunningStatement run, SqlCall.Sendable call, SqlCall.@Nullable Rewrite rewrite)
      throws SQLException {
    if (enveloped) {
      answer = call.runEnveloped(rewrite, inFlight.envelope());
      return;
    }
    if (setsDeferrable(run.steps())) {
      locks.defaultMayBeDeferrable();
    }
    if (has(run, Directive.PrepareTransaction.class) && backend.status() != Backend.Status.FAILED) {
      locks.handToTransaction(run.locksUntilTransactionEnds());
    }
    if (!unlocksAll(run) || !locks.holdsAny() || backend.status() == Backend.Status.FAILED) {
      call.run(rewrite);
      return;
    }
    UnlockAllProtection protection = locks.protectFromUnlockAll();
    try {
      call.run(rewrite);
    } catch (SQLException e) {
      if (!backend.isClosed()) {
        protection.failed(e);
      }
      throw e;
    }
    protection.succeeded();
  }

  private static boolean setsDeferrable(List<Step> steps) {
    Tokens tokens = steps.isEmpty() ? null : steps.get(0).tokens();
    for (int i = 0; tokens != null && tokens.is(0, "set") && i < tokens.size(); i++) {
      if (tokens.is(i, "deferrable") || tokens.is(i, "default_transaction_deferrable")) {
        return true;
      }
    }
    return false;
  }

  private static void requireAlone(boolean alone, String what) throws SQLException {
    if (!alone) {
      throw Fault.NO_COORDINATION.exception(
          "with coordination=postgres, %s has to be sent on its own, or locks would be lost", what);
    }
  }

  private static boolean has(RunningStatement run, Class<? extends Directive> directive) {
    return run.steps().stream().anyMatch(step -> directive.isInstance(step.shape().directive()));
  }

  private static boolean unlocksAll(RunningStatement run) {
    return run.steps().stream().anyMatch(step -> step.footprint().unlocksAll());
  }

  @Override
  public Next succeeded(RunningStatement run) throws SQLException {
    boolean chained =
        backend.status() == Backend.Status.OPEN
            && SnapshotOrder.endsBetweenTransactions(run.steps());
    locks.setChained(chained);
    if (!inFlight.isUnderWay()) {
      if (has(run, Directive.DiscardAll.class)) {
        locks.lostAll();
      } else if (unlocksAll(run)) {
        locks.suspectLoss();
      }
      return Next.FINISH;
    }
    if (holdsForCursor && run.call().fetchesLazily()) {
      hold = inFlight.finishWithCursor();
      return Next.FINISH;
    }
    InFlightLocks.EpilogueResult result =
        enveloped
            ? inFlight.finish(answer)
            : chained ? inFlight.finishBetweenTransactions() : inFlight.finish();
    return switch (result) {
      case UNDISTURBED -> Next.FINISH;
      case PREEMPTED ->
          preemption == PreemptionMode.FREELY || inUndoScope ? Next.RESTART : Next.REACQUIRE;
      case STRIPPED -> stripped();
    };
  }

  /** Code that could not be read has called {@code pg_advisory_unlock_all()}. */
  private Next stripped() throws SQLException {
    locks.stripped();
    if (backend.status() == Backend.Status.OPEN) {
      return Next.REACQUIRE;
    }
    LOG.log(
        System.Logger.Level.WARNING,
        "Oarlock: a statement of {0} has called pg_advisory_unlock_all() unforeseen, and has run on without its locks",
        connection);
    return Next.FINISH;
  }

  @Override
  public Next failed(RunningStatement run, SQLException failure) throws SQLException {
    if (!enveloped
        && ServerErrors.in(failure) == null
        && backend.status() != Backend.Status.FAILED
        && !TransactionControl.of(run.call()).controlsTransaction()) {
      // The driver may have run all of it, so it ends like one that has succeeded.
      return Next.FINISH;
    }
    boolean hidesCode =
        inFlight.isUnderWay()
            && run.steps().stream().anyMatch(step -> step.footprint().anywhere() != null);
    if (inFlight.failed(failure)) {
      return Next.SEND_AGAIN;
    }
    if (hidesCode || unlocksAll(run)) {
      locks.suspectLoss();
    }
    // The driver prepares a single statement anew when its plan has gone stale, but not several.
    boolean heals =
        enveloped
            && !healed
            && backend.status() != Backend.Status.FAILED
            && backend.healsOnRetry(failure);
    healed |= heals;
    return heals ? Next.SEND_AGAIN : Next.FINISH;
  }

  @Override
  public Runnable holdForCursor() {
    Runnable taken = Objects.requireNonNullElse(hold, () -> {});
    hold = null;
    return taken;
  }

  @Override
  public void withdraw() {
    inFlight.withdraw();
  }

  @Override
  public void close() {
    holdForCursor().run();
    healed = false;
    locks.acquirer().close();
  }
}
