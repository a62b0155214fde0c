package dev.oarlock.internal.session;

import dev.oarlock.internal.advisory.AdvisoryLocks;
import dev.oarlock.internal.advisory.Manner;
import dev.oarlock.internal.advisory.Safekeeping;
import dev.oarlock.internal.advisory.Transit;
import dev.oarlock.internal.advisory.Use;
import dev.oarlock.internal.advisory.Yield;
import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Held;
import dev.oarlock.internal.lock.Stake;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.ServerErrors;
import dev.oarlock.internal.sql.Directive;
import dev.oarlock.internal.sql.TokenKind;
import dev.oarlock.internal.sql.Tokens;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Takes statements through the server under advisory locks, in one round trip where it can. */
final class PostgresPassage implements Passage {
  private static final System.Logger LOG = System.getLogger("dev.oarlock");
  private static final List<String> WRITES = List.of("insert", "update", "delete", "merge");
  private static final List<String> QUERIES = List.of("select", "with", "values", "table", "(");

  /** Well under what the protocol can carry. */
  private static final int MOST_PARAMETERS = 30_000;

  private final Workings session;
  private final Backend backend;
  private final AdvisoryLocks locks;
  private final Transit transit;

  private boolean escorted;
  private boolean leases;
  private boolean sheltered;
  private Yield giving = Yield.NEVER;
  private int answer;
  private boolean healed;
  private @Nullable Runnable lease;

  PostgresPassage(Workings session, AdvisoryLocks locks) {
    this.session = session;
    this.backend = session.link.backend;
    this.locks = locks;
    this.transit = locks.transit();
  }

  @Override
  public @Nullable Held admit(Run run) throws SQLException {
    List<Use> uses = run.locks().uses();
    if (uses.isEmpty()
        || !SnapshotOrder.runOpening(session.link, run.steps().get(0).tokens(), mayWait(uses))) {
      return admit(run, uses);
    }
    Held blocked;
    try {
      blocked = admit(run, uses);
    } catch (SQLException e) {
      if (!backend.isClosed() && backend.status() == Backend.Status.OPEN) {
        SnapshotOrder.endLocking(backend, false);
      }
      throw e;
    }
    SnapshotOrder.endLocking(backend, blocked == null);
    return blocked;
  }

  private static boolean mayWait(List<Use> uses) {
    for (Use use : uses) {
      if (use.lock().claim().kind() != Claim.Kind.STANDARD) {
        return false;
      }
    }
    return true;
  }

  private @Nullable Held admit(Run run, List<Use> uses) throws SQLException {
    Job job = run.job();
    boolean hasRun = run.isRepossessing();
    escorted = !uses.isEmpty() && !hasRun && canBeEscorted(run);
    boolean script = !escorted && Script.of(job).controlsTransaction();
    if (script && (!uses.isEmpty() || locks.holdsOwnLocks())) {
      requireAlone(
          uses.isEmpty() || !has(run, Directive.PrepareTransaction.class), "PREPARE TRANSACTION");
      requireAlone(!unlocksAll(run), "pg_advisory_unlock_all()");
    }
    leases = !escorted && !hasRun && job.mayFetchLazily() && run.locks().mayLockAsRowsAreFetched();
    giving = uses.isEmpty() || script || leases || hasRun ? Yield.NEVER : wayToYield(run);
    boolean wary = !uses.isEmpty() && !script && !leases && !hasRun && wouldShelter(run);
    Use blocked = locks.admission().admit(uses, manner(run, wary, script));
    sheltered = blocked == null && wary && locks.admission().isContested();
    if (sheltered && giving == Yield.NEVER) {
      giving = Yield.FREELY;
      blocked = locks.admission().admit(uses, manner(run, false, script));
    }
    if (blocked == null && !escorted) {
      noteMigrations(run);
      locks.flush();
    }
    return blocked == null ? null : blocked.lock();
  }

  private void noteMigrations(Run run) {
    for (Step step : run.steps()) {
      if (step.footprint().changes().contains(ConnectionCatalog.Change.SHARED_OBJECTS)) {
        step.footprint().tables().stream()
            .filter(use -> use.claim().mode().isStrong())
            .forEach(use -> locks.noteMigration(use.table()));
      }
    }
  }

  private Manner manner(Run run, boolean wary, boolean script) {
    boolean mayReturnRows = escorted && mayReturnRows(run.steps().get(0).tokens());
    return new Manner(
        giving,
        wary,
        escorted,
        mayReturnRows,
        script,
        session.transaction.work.locks().savepointsSet());
  }

  /**
   * Whether a {@link Shelter} would let it start over should it get stuck. That changes how a batch
   * is committed, or costs a subtransaction, which applications that never take an own lock must
   * not pay.
   */
  private boolean wouldShelter(Run run) throws SQLException {
    boolean single = giving == Yield.NEVER && run.job().entries().size() == 1;
    return giving != Yield.FREELY
        && (single || session.link.database.hasSeenOwnLocksInServer())
        && run.mayBeRecalled();
  }

  @Override
  public boolean needsShelter() {
    return sheltered;
  }

  private Yield wayToYield(Run run) throws SQLException {
    boolean inTransaction = backend.inTransaction();
    boolean undoable = inTransaction || escorted || run.needsTransaction();
    if (undoable && backend.status() == Backend.Status.IDLE && run.mayBeRecalled()) {
      return Yield.FREELY;
    }
    return inTransaction ? Yield.IN_CYCLE : Yield.NEVER;
  }

  private static boolean canBeEscorted(Run run) throws SQLException {
    if (run.steps().size() != 1 || run.steps().get(0).footprint().unlocksAll()) {
      return false;
    }
    Tokens tokens = run.steps().get(0).tokens();
    return (startsWith(tokens, WRITES) || startsWith(tokens, QUERIES))
        && endsCleanly(tokens)
        && !(run.job().mayFetchLazily() && mayReturnRows(tokens))
        && run.job().canBeEscorted();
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
  public void send(Run run, Job.Call call, Job.@Nullable Rewrite rewrite) throws SQLException {
    if (escorted) {
      answer = call.runEscorted(rewrite, transit.escort());
      return;
    }
    if (setsDeferrable(run.steps())) {
      locks.defaultMayBeDeferrable();
    }
    if (has(run, Directive.PrepareTransaction.class) && backend.status() != Backend.Status.FAILED) {
      locks.handToTransaction(session.transaction.ownLocks());
    }
    if (!unlocksAll(run) || !locks.holdsAny() || backend.status() == Backend.Status.FAILED) {
      call.run(rewrite);
      return;
    }
    Safekeeping safekeeping = locks.keepSafe();
    try {
      call.run(rewrite);
    } catch (SQLException e) {
      if (!backend.isClosed()) {
        safekeeping.failed(e);
      }
      throw e;
    }
    safekeeping.succeeded();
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

  private static boolean has(Run run, Class<? extends Directive> directive) {
    return run.steps().stream().anyMatch(step -> directive.isInstance(step.shape().directive()));
  }

  private static boolean unlocksAll(Run run) {
    return run.steps().stream().anyMatch(step -> step.footprint().unlocksAll());
  }

  @Override
  public Sequel succeeded(Run run) throws SQLException {
    boolean chained =
        backend.status() == Backend.Status.OPEN
            && SnapshotOrder.endsBetweenTransactions(run.steps());
    locks.setChained(chained);
    if (!transit.isUnderWay()) {
      if (has(run, Directive.DiscardAll.class)) {
        locks.lostAll();
      } else if (unlocksAll(run)) {
        locks.suspectLoss();
      }
      return Sequel.KEEP;
    }
    if (leases && run.job().fetchesLazily()) {
      lease = transit.arriveWithCursor();
      return Sequel.KEEP;
    }
    Transit.Arrival arrival =
        escorted
            ? transit.arrive(answer)
            : chained ? transit.arriveBetweenTransactions() : transit.arrive();
    return switch (arrival) {
      case UNDISTURBED -> Sequel.KEEP;
      case PASSED -> giving == Yield.FREELY || sheltered ? Sequel.RUN_AGAIN : Sequel.REPOSSESS;
      case STRIPPED -> stripped();
    };
  }

  /** Code that could not be read has called {@code pg_advisory_unlock_all()}. */
  private Sequel stripped() throws SQLException {
    locks.stripped();
    if (backend.status() == Backend.Status.OPEN) {
      return Sequel.REPOSSESS;
    }
    LOG.log(
        System.Logger.Level.WARNING,
        "Oarlock: a statement of {0} has called pg_advisory_unlock_all() unforeseen, and has run on without its locks",
        session.link.owner);
    return Sequel.KEEP;
  }

  @Override
  public Retry failed(Run run, SQLException failure) throws SQLException {
    if (!escorted
        && ServerErrors.in(failure) == null
        && backend.status() != Backend.Status.FAILED
        && !Script.of(run.job()).controlsTransaction()) {
      // The driver may have run all of it, so it ends like one that has succeeded.
      return Retry.NONE;
    }
    boolean hidesCode =
        transit.isUnderWay()
            && run.steps().stream().anyMatch(step -> step.footprint().anywhere() != null);
    if (transit.failed(failure)) {
      return Retry.SEND_AGAIN;
    }
    if (hidesCode || unlocksAll(run)) {
      locks.suspectLoss();
    }
    // The driver prepares a single statement anew when its plan has gone stale, but not several.
    boolean heals =
        escorted
            && !healed
            && backend.status() != Backend.Status.FAILED
            && backend.healsOnRetry(failure);
    healed |= heals;
    return heals ? Retry.SEND_AGAIN : Retry.NONE;
  }

  @Override
  public Runnable takeLease() {
    Runnable taken = Objects.requireNonNullElse(lease, () -> {});
    lease = null;
    return taken;
  }

  @Override
  public void withdraw() {
    transit.withdraw();
  }

  @Override
  public void close() {
    takeLease().run();
    healed = false;
    locks.admission().close();
  }

  /** Whoever wants a statement's lock passes it in the server. */
  @Override
  public boolean giveUp(Stake obstacle, boolean toAvertDeadlock) {
    return false;
  }
}
