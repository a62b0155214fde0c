package dev.oarlock.internal.exec;

import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.call.TransactionControl;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.KeySql;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.plan.Guards;
import dev.oarlock.internal.plan.Guards.Reaction;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Grants;
import dev.oarlock.internal.postgres.ServerErrors;
import dev.oarlock.internal.transaction.UncommittedWork;
import dev.oarlock.internal.transaction.UndoScope;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One run of a call while others hold records that it might change. The call's SQL is guarded
 * against them where it can be, and they are looked at afterwards where it cannot. If it gets to
 * one, the run is undone.
 */
public final class Attempt {
  private final Backend backend;
  private final ConnectionSettings settings;
  private final PostCheck postCheck;
  private final PlannedCall planned;
  private final List<RowGroup> groups;
  private final boolean repeat;
  private final Map<RowGroup, Guards.Test> tests = new HashMap<>();
  private final Set<Collision> skipped = new LinkedHashSet<>();
  private List<RowGroup> saved = List.of();
  private @Nullable HiddenWaitRisk hiddenWaitRisk;
  private @Nullable List<Integer> hiddenColumns;
  private @Nullable UndoScope undoScope;

  Attempt(
      Backend backend,
      ConnectionSettings settings,
      PostCheck postCheck,
      PlannedCall planned,
      boolean repeat) {
    this.backend = backend;
    this.settings = settings;
    this.postCheck = postCheck;
    this.planned = planned;
    this.groups = planned.locks().groups();
    this.repeat = repeat;
  }

  public SqlCall call() {
    return planned.call();
  }

  public List<Step> steps() {
    return planned.steps();
  }

  public List<RowGroup> groups() {
    return groups;
  }

  public PostCheck postCheck() {
    return postCheck;
  }

  /** Has a test spliced into the group's condition. */
  public void guard(RowGroup group, Guards.Test test) {
    tests.put(group, test);
  }

  /** Has the run fail rather than wait for a lock in the server. */
  public void failRatherThanWait(HiddenWaitRisk risk) {
    hiddenWaitRisk = risk;
  }

  /** Returns what to send in place of the call's SQL, if anything. */
  SqlCall.@Nullable Rewrite rewrite(ResultHandler results) throws SQLException {
    if (isPlain() && !results.addsColumns()) {
      return null;
    }
    if (call().replayabilityOfCaller() != SqlCall.Replayability.REWRITE) {
      if (isPlain()) {
        throw Fault.LIMIT.exception(
            "the rows of this query cannot be locked as they are read, because it has a parameter that cannot be sent twice");
      }
      // A call that cannot be sent on another statement has no guards, and only ever gets an undo
      // scope.
      if (steps().stream().allMatch(step -> step.footprint().load() == null)) {
        return null;
      }
    }
    Rewriting rewriting = Rewriting.of(call(), steps(), this::testsFor, results);
    hiddenColumns = rewriting.hiddenColumns();
    return new SqlCall.Rewrite(rewriting.entries(), !isPlain());
  }

  /** How many columns each step has gained; null if the SQL was not rewritten. */
  @Nullable List<Integer> hiddenColumns() {
    return hiddenColumns;
  }

  /** Whether the call can just run. */
  boolean isPlain() {
    return !repeat && tests.isEmpty() && !needsLookAfterwards();
  }

  /** Whether it runs in a scope that undoes all of it. */
  boolean isUndoable() {
    return undoScope != null && undoScope.isComplete();
  }

  private boolean needsLookAfterwards() {
    return !postCheck.isEmpty() || hiddenWaitRisk != null || hasNotes();
  }

  private boolean hasNotes() {
    return hasTestsThat(Reaction.NOTE);
  }

  private boolean hasTestsThat(Reaction react) {
    return !tests.isEmpty() && tests.values().stream().anyMatch(test -> test.reaction() == react);
  }

  private List<Guards.Test> testsFor(Step step) {
    return tests.isEmpty()
        ? List.of()
        : tests.values().stream()
            .filter(test -> step.footprint().rows().stream().anyMatch(access -> isOf(test, access)))
            .toList();
  }

  @SuppressWarnings("ReferenceEquality")
  // Two targets of a call may be alike and still be two.
  private static boolean isOf(Guards.Test test, RowAccess access) {
    return test.access() == access;
  }

  /**
   * Gets ready to undo the run, if that may be called for.
   *
   * @param needsTransaction whether the call must run in a transaction block in any case
   */
  void begin(boolean needsTransaction) throws SQLException {
    boolean mayStop = hasTestsThat(Reaction.STOP);
    if (!needsTransaction && !needsLookAfterwards() && !mayStop) {
      return;
    }
    TransactionControl control =
        needsTransaction
            ? TransactionControl.of(call()).withoutCommitsInside()
            : TransactionControl.of(call());

    boolean undoesItself = !backend.inTransaction() && call().isOneStatement();
    if (needsTransaction || needsLookAfterwards() || !undoesItself) {
      undoScope = new UndoScope(backend, control, hiddenWaitRisk != null);
    }
  }

  /** Looks at what a run has done. It is kept unless a collision is returned. */
  @Nullable Collision finish(UncommittedWork work) throws SQLException {
    UndoScope open = undoScope;
    if (open == null) {
      return null;
    }
    Collision collision = postCheck.findCollision();
    if (collision != null) {
      undo();
      return collision;
    }
    saved = postCheck.findSaves();
    if (hasNotes()) {
      Guards.hitsIn(backend.query(Guards.TAKE_NOTES).get(0).text(0))
          .forEach(hit -> skipped.add(collision(hit)));
      unskipOwnChanges();
    }
    undoScope = null;
    open.keep(work);
    return null;
  }

  /**
   * A join can bring a row up twice, and the second time the server will not lock it even for us.
   */
  private void unskipOwnChanges() throws SQLException {
    for (Map.Entry<RowGroup, Guards.Test> entry : tests.entrySet()) {
      RowGroup group = entry.getKey();
      Guards.Test test = entry.getValue();
      List<RecordKey> doubtful =
          skipped.stream()
              .filter(
                  skip ->
                      skip.group() == group
                          && test.askServer()
                          && !skip.record().isAmong(test.avoided())
                          && test.allowed() == null)
              .map(Collision::record)
              .toList();
      if (!doubtful.isEmpty() && group.access().checkable()) {
        Map<RecordKey, Boolean> written = postCheck.written(group, doubtful);
        doubtful.stream()
            .filter(record -> written.getOrDefault(record, true))
            .forEach(record -> skipped.remove(new Collision(group, record)));
      }
    }
  }

  /** Returns the collision if that is what the server's error is, having undone the run. */
  @Nullable Collision failed(SQLException serverError) throws SQLException {
    Guards.Hit hit = tests.isEmpty() ? null : Guards.hitIn(serverError);
    if (hit != null && hit.id() < groups.size()) {
      undo();
      return collision(hit);
    }
    if (hasNotes()
        && "42501".equals(serverError.getSQLState())
        && ServerErrors.primaryMessage(serverError).contains("set_config")) {
      throw Grants.explained(serverError, "pg_catalog.set_config(");
    }
    if (hiddenWaitRisk != null && "55P03".equals(serverError.getSQLState())) {
      SQLException conflict = hiddenWaitRisk.error(settings, serverError);
      undo();
      throw conflict;
    }
    return null;
  }

  /**
   * Closes the undo scope after an error.
   *
   * @return whether that has undone what autocommit would have kept
   */
  boolean abandon(SQLException failure) throws SQLException {
    UndoScope open = undoScope;
    undoScope = null;
    if (open != null && !backend.isClosed()) {
      open.fail(failure);
    }
    return open != null && open.isOwnTransaction();
  }

  void undo() throws SQLException {
    UndoScope open = undoScope;
    undoScope = null;
    if (open != null) {
      open.undo();
    }
  }

  /** The groups that were seen to save or delete their table's current record. */
  List<RowGroup> saved() {
    return saved;
  }

  Set<Collision> skipped() {
    return skipped;
  }

  private Collision collision(Guards.Hit hit) {
    RowGroup group = groups.get(hit.id());
    return new Collision(
        group, KeySql.fromToken(Objects.requireNonNull(group.access().key()), hit.token()));
  }
}
