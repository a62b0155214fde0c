package dev.oarlock.internal.store.advisory;

import dev.oarlock.internal.call.SqlEnvelope;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.ServerErrors;
import dev.oarlock.internal.store.StatementLock;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.LockCallBuilder;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.StatusTag;
import dev.oarlock.internal.store.advisory.format.TryLocks;
import dev.oarlock.internal.store.advisory.server.AdvisoryContext;
import dev.oarlock.internal.store.advisory.server.SessionLockSet;
import dev.oarlock.internal.threads.Interrupts;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * A statement's advisory locks from their announcement to the end of the statement, when the
 * transaction takes over what it keeps.
 */
final class InFlightLocks {
  /** What the server found after the statement. */
  enum EpilogueResult {
    UNDISTURBED,
    /** Somebody has preempted it while it was stuck, and may hold one of its rows. */
    PREEMPTED,
    /** The statement has unlocked all of the connection's advisory locks. */
    STRIPPED
  }

  /** So that an error which quotes the application's data is never taken for the envelope's. */
  private static final String TOKEN = Long.toHexString(ThreadLocalRandom.current().nextLong());

  private static final String MISS =
      "Oarlock: a lock may be in the way, so the statement will be sent again. " + TOKEN;
  private static final String PREEMPTED =
      "Oarlock: the statement has been preempted, and will be sent again. " + TOKEN;
  private static final String OR_MISS =
      " THEN true ELSE " + LockCallBuilder.raise(MISS, "bool") + " END";
  private static final String OR_PREEMPTED =
      " THEN 0 ELSE " + LockCallBuilder.raise(PREEMPTED, "int4") + " END ELSE 2 END";
  private static final String SAVEPOINT = "oarlock_escort";

  /** The driver sets no automatic savepoint ahead of a text that starts with the word. */
  private static final String OPENING = "/**/SAVEPOINT " + SAVEPOINT;

  private final AdvisoryContext context;
  private final SessionLockSet sessionLocks;
  private final Backend backend;

  /**
   * What a transaction keeps in session-level locks. For a script, the server's kind would go with
   * a savepoint that it set. For a summary tag that the session may hold too, it would rule out
   * PREPARE.
   */
  private final Set<AdvisoryLock> keptBySession = new HashSet<>();

  /** The running locks of queries whose cursors are open. */
  private final Map<LockTag, List<AdvisoryLock>> cursorHolds = new HashMap<>();

  private boolean endsScript;
  // A later backend may have the same slot.
  private int statements = ThreadLocalRandom.current().nextInt();
  private int transactions = ThreadLocalRandom.current().nextInt();

  private int keysKept;
  private boolean missed;

  private @Nullable StatementKeys statementKeys;
  private @Nullable SendOptions sendOptions;
  private @Nullable TryLocks forEnvelope;
  private final Set<AdvisoryLock> retained = new LinkedHashSet<>();

  // What the envelope that is on its way does.
  private List<AdvisoryLock> touchedBefore = List.of();
  private List<AdvisoryLock> unlockedAfter = List.of();
  private boolean hasSavepoint;
  private boolean hasBlock;

  InFlightLocks(AdvisoryContext context) {
    this.context = context;
    this.sessionLocks = context.sessionLocks();
    this.backend = context.backend();
  }

  StatementKeys begin(List<StatementLock> statementLocks, SendOptions how) throws SQLException {
    if (!sessionLocks.onlyUnlocks()) {
      sessionLocks.catchUp();
    }
    if (backend.status() == Backend.Status.IDLE) {
      keysKept = 0;
      transactions++;
    }
    LockTag statement =
        StatusTag.STATEMENT.tag(
            how.preemption().number, context.backendInfo().slot(), ++statements);
    sendOptions = how;
    statementKeys =
        new StatementKeys(
            statementLocks, how, statement, transactions, StatementKeys.MOST_KEYS - keysKept);
    return statementKeys;
  }

  /** Retains the statement's running locks, and these. Returns whether any is new. */
  boolean announce(Collection<AdvisoryLock> more) {
    List<AdvisoryLock> fresh = new ArrayList<>();
    for (Collection<AdvisoryLock> some :
        List.of(Objects.requireNonNull(statementKeys).running, more)) {
      some.stream().filter(retained::add).forEach(fresh::add);
    }
    sessionLocks.retain(fresh);
    return !fresh.isEmpty();
  }

  void leaveToEnvelope(TryLocks probes) {
    forEnvelope = probes;
  }

  boolean hasMissed() {
    return missed;
  }

  /** Whether the admitted statement has any locks. */
  boolean isUnderWay() {
    return statementKeys != null;
  }

  /** The SQL to send with a statement that was admitted as enveloped. */
  SqlEnvelope envelope() throws SQLException {
    StatementKeys current = Objects.requireNonNull(statementKeys);
    TryLocks probes = forEnvelope;
    hasSavepoint = probes != null && backend.status() != Backend.Status.IDLE;
    boolean inTransaction = backend.inTransaction();
    // The driver may send a Sync on either side of a statement with rows. Outside a transaction
    // block that would commit it, ahead of the check for a notice.
    hasBlock = !inTransaction && Objects.requireNonNull(sendOptions).mayReturnRows();
    LockCallBuilder before = new LockCallBuilder().then(hasBlock ? "BEGIN;" : "");
    int statementsBefore = hasBlock ? 1 : 0;
    if (probes != null || !sessionLocks.isInStep()) {
      context.backendInfo().condition(before.then(hasSavepoint ? OPENING + ";SELECT " : "SELECT "));
      if (probes != null) {
        current.keepAtOnce(before);
      }
      announce(List.of());
      touchedBefore = sessionLocks.catchUp(before);
      if (probes != null) {
        probes.appendTo(before.and("CASE WHEN true")).then(OR_MISS);
      }
      before.then(hasSavepoint ? ";RELEASE " + SAVEPOINT + ";" : ";");
      statementsBefore += hasSavepoint ? 3 : 1;
    }
    // In autocommit there is no later chance to undo the statement.
    LockCallBuilder after = ending(current, true, !inTransaction);
    return new SqlEnvelope(before, statementsBefore, after.then(hasBlock ? ";COMMIT" : ""));
  }

  /** The query whose answer is the number of an {@link EpilogueResult}. */
  private LockCallBuilder ending(StatementKeys current, boolean keeps, boolean raises) {
    LockCallBuilder calls = new LockCallBuilder().then("SELECT CASE WHEN ");
    if (keeps && !raises) {
      keepBySession(current.takeTableSummaries());
    }
    if (keeps) {
      current.keep(calls);
    }
    AdvisoryLock statement = current.statement.asLock();
    unlockedAfter = retained.stream().filter(sessionLocks::isWantedOnce).toList();
    unlockedAfter.stream().filter(lock -> !lock.equals(statement)).forEach(calls::unlock);
    // Whoever has seen the statement after posting a notice did so before this.
    calls.unlockHeld(statement).then(" THEN CASE WHEN ");
    calls.probe(List.of(AdvisoryLock.exclusive(StatusTag.noticeTo(current.statement).key())));
    return calls.then(raises ? OR_PREEMPTED : " THEN 0 ELSE 1 END ELSE 2 END");
  }

  /**
   * Ends an enveloped statement that has succeeded, given the answer to {@link
   * SqlEnvelope#epilogue}.
   */
  EpilogueResult finish(int answer) {
    keysKept += Objects.requireNonNull(statementKeys).keysKept;
    sessionLocks.gaveUp(unlockedAfter);
    withdraw();
    return answer == 0
        ? EpilogueResult.UNDISTURBED
        : answer == 1 ? EpilogueResult.PREEMPTED : EpilogueResult.STRIPPED;
  }

  /** Ends a script that has ended its transaction, and done nothing in the next. */
  EpilogueResult finishBetweenTransactions() throws SQLException {
    return finish(false);
  }

  /** Ends any other statement that has succeeded without an envelope. */
  EpilogueResult finish() throws SQLException {
    return finish(!keepOfScript() && backend.status() == Backend.Status.OPEN);
  }

  private EpilogueResult finish(boolean keeps) throws SQLException {
    StatementKeys current = Objects.requireNonNull(statementKeys);
    sessionLocks.catchUp();
    LockCallBuilder ending = ending(current, keeps, false);
    try {
      return finish(context.backendInfo().run(ending).get(0).integer(0));
    } catch (SQLException e) {
      sessionLocks.doubt(unlockedAfter);
      throw e;
    }
  }

  /**
   * Ends a query whose cursor may yet lock rows. Its running locks stay until the returned action
   * is run.
   */
  Runnable finishWithCursor() throws SQLException {
    StatementKeys current = Objects.requireNonNull(statementKeys);
    LockCallBuilder calls = context.backendInfo().condition("SELECT ");
    current.keep(calls);
    context.backendInfo().run(calls);
    keysKept += current.keysKept;
    LockTag statement = current.statement;
    cursorHolds.put(statement, List.copyOf(retained));
    retained.clear();
    withdraw();
    return () ->
        sessionLocks.release(Objects.requireNonNullElse(cursorHolds.remove(statement), List.of()));
  }

  private boolean keepOfScript() {
    if (statementKeys == null
        || !Objects.requireNonNull(sendOptions).script()
        || backend.status() == Backend.Status.IDLE) {
      return false;
    }
    endsScript = true;
    keepBySession(statementKeys.kept);
    return true;
  }

  private void keepBySession(Collection<AdvisoryLock> kept) {
    sessionLocks.retain(kept.stream().filter(keptBySession::add).toList());
  }

  /**
   * Ends a statement that has failed. Returns whether that was the envelope's doing, in which case
   * the statement has to be admitted and sent again. A transaction that it began is then still to
   * be rolled back.
   */
  boolean failed(SQLException failure) throws SQLException {
    String message =
        "22P02".equals(failure.getSQLState()) ? ServerErrors.primaryMessage(failure) : "";
    boolean miss = forEnvelope != null && message.contains(MISS);
    boolean preempted =
        statementKeys != null && !unlockedAfter.isEmpty() && message.contains(PREEMPTED);
    if (preempted) {
      sessionLocks.gaveUp(unlockedAfter);
    } else if (!miss) {
      sessionLocks.doubt(touchedBefore);
      sessionLocks.doubt(unlockedAfter);
      keepOfScript();
    }
    boolean undo = miss && hasSavepoint && backend.status() == Backend.Status.FAILED;
    boolean rollBack = hasBlock && backend.status() != Backend.Status.IDLE;
    missed |= miss || preempted;
    withdraw();
    if (rollBack) {
      Interrupts.setAsideFor(() -> backend.query("ROLLBACK"));
    } else if (undo) {
      backend.undoSavepoint(SAVEPOINT);
    }
    return miss || preempted;
  }

  /** Gives up the running locks. */
  void withdraw() {
    sessionLocks.release(retained);
    retained.clear();
    statementKeys = null;
    forEnvelope = null;
    hasBlock = false;
    touchedBefore = List.of();
    unlockedAfter = List.of();
  }

  void close() {
    withdraw();
    missed = false;
    endsScript = false;
  }

  /** Whether the session is still going through a script that has left a transaction open. */
  boolean endsScript() {
    return endsScript;
  }

  /** Gives up what the session has kept for the transaction, and returns it. */
  List<AdvisoryLock> transactionEnded() {
    List<AdvisoryLock> kept = List.copyOf(keptBySession);
    sessionLocks.release(kept);
    keptBySession.clear();
    cursorHolds.values().forEach(sessionLocks::release);
    cursorHolds.clear();
    transactions++;
    keysKept = 0;
    return kept;
  }
}
