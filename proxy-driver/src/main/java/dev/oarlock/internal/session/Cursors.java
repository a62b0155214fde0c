package dev.oarlock.internal.session;

import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.plan.Load;
import dev.oarlock.internal.plan.LoadSql;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.session.RowKeys.Appended;
import dev.oarlock.internal.sql.Splicer;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A job's cursors, and the hidden columns that they need in its SQL. */
final class Cursors {
  private final Workings session;
  private final Job job;
  private final List<Step> steps;
  private final Operation operation;
  private final boolean loads;

  /** By step; null while no step has any. */
  private @Nullable List<Integer> hiddenColumns;

  private final Map<Integer, Load> edited = new HashMap<>(0);
  private @Nullable Loaded lockedFirst;
  private boolean triedFirst;
  private List<Cursor> opened = List.of();

  Cursors(Workings session, Job job, List<Step> steps, Operation operation, boolean loads)
      throws SQLException {
    this.session = session;
    this.job = job;
    this.steps = steps;
    this.operation = operation;
    this.loads = loads;
    if (job.isUpdatable() && session.link.backend.status() != Backend.Status.FAILED) {
      for (int i = 0; i < steps.size(); i++) {
        Load records = session.link.planner.recordsOf(steps.get(i).shape(), session.link.settings);
        if (records != null) {
          edited.put(i, records);
        }
      }
    }
  }

  private @Nullable Load loadOf(Step step) {
    return loads ? step.footprint().load() : null;
  }

  /** Locks the one record that a query by key reads, so that the query can go out untouched. */
  void lockFirst() throws SQLException {
    Load load = steps.size() == 1 && !triedFirst ? loadOf(steps.get(0)) : null;
    RecordKey record = load == null || job.isUpdatable() ? null : steps.get(0).loadedKey();
    triedFirst = true;
    if (load == null || record == null) {
      return;
    }
    // With a further condition the query may not want the record, and must not wait for it.
    CurrentRecords records = session.currentRecords;
    TableRecord wanted = new TableRecord(load.table(), record);
    lockedFirst =
        Objects.requireNonNull(load.keys()).isExact()
            ? records.lock(load, wanted, operation)
            : records.lockIfFree(load.table(), wanted);
  }

  boolean hasLockedFirst() {
    return lockedFirst != null;
  }

  Job.@Nullable Rewrite rewrite(Attempt attempt) throws SQLException {
    hiddenColumns = null;
    boolean plain = attempt.isPlain();
    if (plain && !addsColumns()) {
      return null;
    }
    if (plain && job.latitudeOfCaller() != Job.Latitude.REWRITE) {
      throw Fault.LIMIT.exception(
          "the rows of this query cannot be locked as they are read, because it has a parameter that cannot be sent twice");
    }
    Rewriting rewriting = Rewriting.of(job, steps, attempt, this::addColumns);
    hiddenColumns = rewriting.hiddenColumns();
    return rewriting.rewrite();
  }

  private boolean addsColumns() {
    for (int i = 0; i < steps.size(); i++) {
      if (needsToken(i) || needsPlainColumns(i)) {
        return true;
      }
    }
    return false;
  }

  private boolean needsToken(int step) {
    return loadOf(steps.get(step)) != null && lockedFirst == null && !needsPlainColumns(step);
  }

  private boolean needsPlainColumns(int step) {
    Load records = edited.isEmpty() ? null : edited.get(step);
    return records != null
        && records.versioned()
        && (session.link.isStrict() || loadOf(steps.get(step)) != null);
  }

  private int addColumns(int index, Splicer splicer) {
    Step step = steps.get(index);
    if (needsPlainColumns(index)) {
      return LoadSql.addPlainColumns(
          Objects.requireNonNull(edited.get(index)), step.tokens(), splicer);
    }
    return needsToken(index)
        ? LoadSql.addKeyAndVersion(Objects.requireNonNull(loadOf(step)), step.tokens(), splicer)
        : 0;
  }

  /**
   * Makes the cursors once the job has run.
   *
   * @param lazy set if the server may not have computed all rows yet
   */
  void opened(boolean counted, @Nullable Settlement lazy) throws SQLException {
    Runnable lease = lazy != null && job.fetchesLazily() ? lazy.leaseForCursor() : null;
    Loaded first = lockedFirst;
    if (first != null && counted && job.rowCount(0) != 0) {
      lockedFirst = null;
      session.currentRecords.makeCurrent(
          Objects.requireNonNull(loadOf(steps.get(0))).table(), first);
    }
    for (Step step : steps) {
      if (loads && step.footprint().warning() != null) {
        operation.warn(
            Fault.NOT_LOCKED.warning(
                "lock_on_read %s: %s",
                step.footprint().load() == null
                    ? "locks nothing here"
                    : "leaves some rows unlocked",
                step.footprint().warning()));
      }
    }
    if (lease != null || first != null || hiddenColumns != null || job.isUpdatable()) {
      opened = new ArrayList<>();
      for (int i = 0; i < steps.size(); i++) {
        opened.add(cursor(i, first, i == steps.size() - 1 ? lease : null));
      }
    }
  }

  private Cursor cursor(int index, @Nullable Loaded first, @Nullable Runnable lease)
      throws SQLException {
    Step step = steps.get(index);
    int hidden = hiddenColumns == null ? 0 : hiddenColumns.get(index);
    Load load = loadOf(step);
    Load records = edited.get(index);
    Appended appended = load != null && first == null ? Appended.TOKEN : Appended.NOTHING;
    appended = needsPlainColumns(index) ? Appended.PLAIN_COLUMNS : appended;
    RowLoader loader =
        load == null
            ? null
            : new RowLoader(
                session, step, job, first, new RowKeys(session, load, appended, hidden));
    RowKeys editedKeys = records == null ? null : new RowKeys(session, records, appended, hidden);
    RowEditor editor = job.isUpdatable() ? new RowEditor(session, step, editedKeys) : null;
    return new Cursor(session, step.tokens().sql(), hidden, loader, editor, lease);
  }

  /** One for each statement, or none if they are all plain. */
  List<Cursor> all() {
    return opened;
  }

  void discardUnused() {
    if (lockedFirst != null) {
      session.currentRecords.discard(lockedFirst.record().table(), lockedFirst);
      lockedFirst = null;
    }
  }
}
