package dev.oarlock.internal.service;

import dev.oarlock.FileHandle;
import dev.oarlock.FileState;
import dev.oarlock.HeldLock;
import dev.oarlock.LockHolder;
import dev.oarlock.LockInfo;
import dev.oarlock.Locks;
import dev.oarlock.PlannedLock;
import dev.oarlock.SkippedRecord;
import dev.oarlock.TableRow;
import dev.oarlock.internal.applock.ApplicationLocks;
import dev.oarlock.internal.applock.CurrentRecords;
import dev.oarlock.internal.applock.ExplicitLocks;
import dev.oarlock.internal.applock.Handles;
import dev.oarlock.internal.applock.OpenTable;
import dev.oarlock.internal.applock.OpenTables;
import dev.oarlock.internal.applock.OpenTables.Reference;
import dev.oarlock.internal.call.Arguments;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.catalog.QualifiedNames;
import dev.oarlock.internal.context.Keys;
import dev.oarlock.internal.context.TableRecord;
import dev.oarlock.internal.context.WaitClause;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.sql.shape.Name;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The typed API, on top of what the statements use. Thread-safe. */
public final class TypedLocks {
  @FunctionalInterface
  private interface Release {
    void run(Reference through, Operation operation) throws SQLException;
  }

  private final LockCalls calls;
  private final Keys keys;
  private final OpenTables tables;
  private final ExplicitLocks explicitLocks;
  private final Handles handles;
  private final CurrentRecords currentRecords;
  private final ApplicationLocks applicationLocks;
  private final RecordLoads loads;
  private final Rereads rereads;
  private final Reports reports;
  private final Commands commands;

  public TypedLocks(
      LockCalls calls,
      Keys keys,
      OpenTables tables,
      ExplicitLocks explicitLocks,
      Handles handles,
      CurrentRecords currentRecords,
      ApplicationLocks applicationLocks,
      RecordLoads loads,
      Rereads rereads,
      Reports reports,
      Commands commands) {
    this.calls = calls;
    this.keys = keys;
    this.tables = tables;
    this.explicitLocks = explicitLocks;
    this.handles = handles;
    this.currentRecords = currentRecords;
    this.applicationLocks = applicationLocks;
    this.loads = loads;
    this.rereads = rereads;
    this.reports = reports;
    this.commands = commands;
  }

  /** The API for one borrower of the connection, with write locks that wait as the settings say. */
  public Locks forBorrower(BooleanSupplier stillBorrowed) {
    return BorrowersLocks.of(
        new Variant(RecordMode.WRITE, WaitClause.UNSAID, false), stillBorrowed);
  }

  private static WaitClause waitOf(Duration timeout) {
    if (timeout.isNegative()) {
      throw new IllegalArgumentException("The timeout is negative: " + timeout);
    }
    return WaitClause.atMost(TimeUnit.NANOSECONDS.convert(timeout));
  }

  private static @Nullable Name nameOrAll(String table) throws SQLException {
    return table.equals("*") ? null : nameOf(table);
  }

  private static Name nameOf(String table) throws SQLException {
    Name name = QualifiedNames.parse(table);
    if (name == null) {
      throw Fault.SYNTAX.exception("%s is not a table's name as SQL writes it", table);
    }
    return name;
  }

  /** The API with one choice of mode, wait and recursion. */
  private final class Variant implements Locks {
    private final RecordMode mode;
    private final WaitClause wait;
    private final boolean recursive;

    Variant(RecordMode mode, WaitClause wait, boolean recursive) {
      this.mode = mode;
      this.wait = wait;
      this.recursive = recursive;
    }

    @Override
    public Locks forRead() {
      return new Variant(RecordMode.READ, wait, recursive);
    }

    @Override
    public Locks recursive() {
      return new Variant(mode, wait, true);
    }

    @Override
    public Locks noWait() {
      return waitAtMost(Duration.ZERO);
    }

    @Override
    public Locks waiting() {
      return new Variant(mode, WaitClause.UNTIL_TIMEOUT, recursive);
    }

    @Override
    public Locks waitAtMost(Duration timeout) {
      return new Variant(mode, waitOf(timeout), recursive);
    }

    @Override
    public HeldLock lockRecord(String table, Object... key) throws SQLException {
      return calls.call(
          "LOCK RECORD " + table,
          operation -> {
            Reference through = resolve(table);
            RecordKey record = keyOf(through.table(), key);
            Supplier<@Nullable Object> lock =
                () -> through.table().recordLocks().lockOf(through.handle(), record);
            boolean counts = recursive || lock.get() == null;
            explicitLocks.lockRecord(through, record, mode, recursive, wait, operation);
            return held(
                counts, lock, closing -> explicitLocks.unlockRecord(through, record, closing));
          });
    }

    @Override
    public HeldLock lockFile(String table) throws SQLException {
      return calls.call(
          "LOCK FILE " + table,
          operation -> {
            Reference through = resolve(table);
            OpenTable open = through.table();
            boolean counts = open.fileLockIdentity() == null;
            explicitLocks.lockFile(through, mode, wait, operation);
            return held(
                counts,
                () -> open.fileLockIdentity(),
                closing -> explicitLocks.unlockFile(open, closing));
          });
    }

    /** Unlocks once, and only if its call made or counted the very lock that is there by then. */
    private HeldLock held(
        boolean counts, Supplier<@Nullable Object> lock, LockCalls.Action unlock) {
      Object taken = lock.get();
      AtomicBoolean owed = new AtomicBoolean(counts && taken != null);
      return () ->
          calls.runUnlessClosed(
              "UNLOCK",
              operation -> {
                if (owed.getAndSet(false) && taken == lock.get()) {
                  unlock.run(operation);
                }
              });
    }

    @Override
    public void unlockRecord(String table, Object... key) throws SQLException {
      release(
          "UNLOCK RECORD ",
          table,
          (through, operation) ->
              explicitLocks.unlockRecord(through, keyOf(through.table(), key), operation));
    }

    @Override
    public void unlockFile(String table) throws SQLException {
      release(
          "UNLOCK FILE ",
          table,
          (through, operation) -> explicitLocks.unlockFile(through.table(), operation));
    }

    @Override
    public void unlockAll() throws SQLException {
      calls.run("UNLOCK ALL", applicationLocks::unlockAll);
    }

    @Override
    public FileHandle openFile(String table) throws SQLException {
      return open(table, false);
    }

    @Override
    public FileHandle openFileExclusive(String table) throws SQLException {
      return open(table, true);
    }

    private FileHandle open(String table, boolean exclusive) throws SQLException {
      return calls.call(
          "OPEN FILE " + table,
          operation -> {
            String name = tables.newHandleName();
            handles.open(resolve(table).table(), name, exclusive, operation);
            return new TypedHandle(calls, tables, handles, this, name);
          });
    }

    @Override
    public void readOnly(String table) throws SQLException {
      calls.run("READ ONLY " + table, operation -> tables.setReadOnly(nameOrAll(table), true));
    }

    @Override
    public void readWrite(String table) throws SQLException {
      calls.run("READ WRITE " + table, operation -> tables.setReadOnly(nameOrAll(table), false));
    }

    @Override
    public Optional<TableRow> loadRecord(String table, Object... key) throws SQLException {
      return calls.call(
          "LOAD RECORD " + table,
          operation -> {
            OpenTable open = resolve(table).table();

            return CopiedRow.of(
                open.relation(), loads.run(open, keyIfGiven(open, key), wait, operation));
          });
    }

    @Override
    public void unloadRecord(String table) throws SQLException {
      release(
          "UNLOAD RECORD ",
          table,
          (through, operation) -> currentRecords.unloadCurrent(through.table()));
    }

    @Override
    public void pushRecord(String table) throws SQLException {
      calls.run("PUSH RECORD " + table, operation -> currentRecords.push(resolve(table).table()));
    }

    @Override
    public void popRecord(String table) throws SQLException {
      calls.run("POP RECORD " + table, operation -> currentRecords.pop(resolve(table).table()));
    }

    @Override
    public List<TableRow> reread(String table, Object... key) throws SQLException {
      return calls.call(
          "REREAD " + table,
          operation -> {
            OpenTable open = resolve(table).table();
            TableRecord record = new TableRecord(open.relation(), keyOf(open, key));
            List<TableRow> rows = new ArrayList<>();
            for (Rereads.Fresh fresh : rereads.run(record, wait, operation)) {
              CopiedRow.of(fresh.table(), fresh.result()).ifPresent(rows::add);
            }
            return List.copyOf(rows);
          });
    }

    @Override
    public FileState fileState(String table) throws SQLException {
      return calls.call("SHOW FILE " + table, operation -> reports.file(resolve(table).table()));
    }

    @Override
    public List<LockHolder> lockedBy(String table, Object... key) throws SQLException {
      return calls.call(
          "SHOW LOCKED BY " + table,
          operation -> {
            OpenTable open = resolve(table).table();
            return reports.lockedBy(open, keyIfGiven(open, key));
          });
    }

    @Override
    public List<SkippedRecord> lockedSet() throws SQLException {
      return calls.call("SHOW LOCKED SET", operation -> reports.lockedSet());
    }

    @Override
    public List<LockInfo> list() throws SQLException {
      return calls.call("SHOW LOCKS", operation -> List.copyOf(reports.locks()));
    }

    @Override
    public List<PlannedLock> explain(String sql, Object... parameters) throws SQLException {
      Arguments arguments =
          parameters.length == 0 ? Arguments.NONE : Arguments.of(Arrays.asList(parameters));
      return calls.call("EXPLAIN LOCKS", operation -> commands.explain(sql, arguments, operation));
    }

    private void release(String verb, String table, Release release) throws SQLException {
      calls.run(
          verb + table,
          operation -> {
            Reference through = tables.resolveToRelease(nameOf(table));
            if (through != null) {
              release.run(through, operation);
            }
          });
    }

    private Reference resolve(String table) throws SQLException {
      return tables.resolve(nameOf(table));
    }

    private RecordKey keyOf(OpenTable table, Object[] key) throws SQLException {
      return keys.of(table.relation(), Arguments.of(Arrays.asList(key)), key.length);
    }

    private @Nullable RecordKey keyIfGiven(OpenTable table, Object[] key) throws SQLException {
      return key.length == 0 ? null : keyOf(table, key);
    }
  }
}
