package dev.oarlock.internal.session;

import dev.oarlock.FileHandle;
import dev.oarlock.FileState;
import dev.oarlock.HeldLock;
import dev.oarlock.LockHolder;
import dev.oarlock.LockInfo;
import dev.oarlock.Locks;
import dev.oarlock.PlannedLock;
import dev.oarlock.SkippedRecord;
import dev.oarlock.TableRow;
import dev.oarlock.internal.catalog.QualifiedNames;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.session.OpenTables.Reference;
import dev.oarlock.internal.sql.Name;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The typed API, on top of what the statements use. Immutable. */
final class TypedLocks implements Locks {
  @FunctionalInterface
  private interface Call<T> {
    T run(Operation operation) throws SQLException;
  }

  @FunctionalInterface
  interface Action {
    void run(Operation operation) throws SQLException;
  }

  @FunctionalInterface
  private interface Release {
    void run(Reference through, Operation operation) throws SQLException;
  }

  private final Workings session;
  private final RecordMode mode;
  private final Wait wait;
  private final boolean recursive;

  /** With no timeout, it waits as the connection's settings say. */
  TypedLocks(Workings session, RecordMode mode, @Nullable Duration timeout) {
    this(session, mode, timeout == null ? Wait.UNSAID : waitOf(timeout), false);
  }

  private TypedLocks(Workings session, RecordMode mode, Wait wait, boolean recursive) {
    this.session = session;
    this.mode = mode;
    this.wait = wait;
    this.recursive = recursive;
  }

  private static Wait waitOf(Duration timeout) {
    if (timeout.isNegative()) {
      throw new IllegalArgumentException("The timeout is negative: " + timeout);
    }
    return Wait.atMost(TimeUnit.NANOSECONDS.convert(timeout));
  }

  @Override
  public Locks forRead() {
    return new TypedLocks(session, RecordMode.READ, wait, recursive);
  }

  @Override
  public Locks recursive() {
    return new TypedLocks(session, mode, wait, true);
  }

  @Override
  public Locks noWait() {
    return waitAtMost(Duration.ZERO);
  }

  @Override
  public Locks waiting() {
    return new TypedLocks(session, mode, Wait.UNTIL_TIMEOUT, recursive);
  }

  @Override
  public Locks waitAtMost(Duration timeout) {
    return new TypedLocks(session, mode, waitOf(timeout), recursive);
  }

  @Override
  public HeldLock lockRecord(String table, Object... key) throws SQLException {
    return call(
        "LOCK RECORD " + table,
        operation -> {
          Reference through = resolve(table);
          RecordKey record = keyOf(through.table(), key);
          Supplier<@Nullable Object> lock =
              () -> through.table().recordLocks.lockOf(through.handle(), record);
          boolean counts = recursive || lock.get() == null;
          session.explicitLocks.lockRecord(through, record, mode, recursive, wait, operation);
          return held(
              counts,
              lock,
              closing -> session.explicitLocks.unlockRecord(through, record, closing));
        });
  }

  @Override
  public HeldLock lockFile(String table) throws SQLException {
    return call(
        "LOCK FILE " + table,
        operation -> {
          Reference through = resolve(table);
          OpenTable open = through.table();
          boolean counts = open.fileLock == null;
          session.explicitLocks.lockFile(through, mode, wait, operation);
          return held(
              counts,
              () -> open.fileLock == null ? null : open.fileLockIdentity,
              closing -> session.explicitLocks.unlockFile(open, closing));
        });
  }

  /** Unlocks once, and only if its call made or counted the very lock that is there by then. */
  private HeldLock held(boolean counts, Supplier<@Nullable Object> lock, Action unlock) {
    Object taken = lock.get();
    AtomicBoolean owed = new AtomicBoolean(counts && taken != null);
    return () ->
        runUnlessClosed(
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
            session.explicitLocks.unlockRecord(through, keyOf(through.table(), key), operation));
  }

  @Override
  public void unlockFile(String table) throws SQLException {
    release(
        "UNLOCK FILE ",
        table,
        (through, operation) -> session.explicitLocks.unlockFile(through.table(), operation));
  }

  @Override
  public void unlockAll() throws SQLException {
    run("UNLOCK ALL", session::unlockAll);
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
    return call(
        "OPEN FILE " + table,
        operation -> {
          String name = session.tables.newHandleName();
          session.handles.open(resolve(table).table(), name, exclusive, operation);
          return new TypedHandle(session, this, name);
        });
  }

  @Override
  public void readOnly(String table) throws SQLException {
    run("READ ONLY " + table, operation -> session.tables.setReadOnly(nameOrAll(table), true));
  }

  @Override
  public void readWrite(String table) throws SQLException {
    run("READ WRITE " + table, operation -> session.tables.setReadOnly(nameOrAll(table), false));
  }

  @Override
  public Optional<TableRow> loadRecord(String table, Object... key) throws SQLException {
    return call(
        "LOAD RECORD " + table,
        operation -> {
          OpenTable open = resolve(table).table();
          RecordLoad load = new RecordLoad(session, open, operation);
          return CopiedRow.of(open.relation, load.run(keyIfGiven(open, key), wait));
        });
  }

  @Override
  public void unloadRecord(String table) throws SQLException {
    release(
        "UNLOAD RECORD ",
        table,
        (through, operation) -> session.currentRecords.unloadCurrent(through.table()));
  }

  @Override
  public void pushRecord(String table) throws SQLException {
    run("PUSH RECORD " + table, operation -> session.currentRecords.push(resolve(table).table()));
  }

  @Override
  public void popRecord(String table) throws SQLException {
    run("POP RECORD " + table, operation -> session.currentRecords.pop(resolve(table).table()));
  }

  @Override
  public List<TableRow> reread(String table, Object... key) throws SQLException {
    return call(
        "REREAD " + table,
        operation -> {
          OpenTable open = resolve(table).table();
          TableRecord record = new TableRecord(open.relation, keyOf(open, key));
          List<TableRow> rows = new ArrayList<>();
          for (Rereads.Fresh fresh : Rereads.run(session, record, wait, operation)) {
            CopiedRow.of(fresh.table(), fresh.result()).ifPresent(rows::add);
          }
          return List.copyOf(rows);
        });
  }

  @Override
  public FileState fileState(String table) throws SQLException {
    return call("SHOW FILE " + table, operation -> reports().file(resolve(table).table()));
  }

  @Override
  public List<LockHolder> lockedBy(String table, Object... key) throws SQLException {
    return call(
        "SHOW LOCKED BY " + table,
        operation -> {
          OpenTable open = resolve(table).table();
          return reports().lockedBy(open, keyIfGiven(open, key));
        });
  }

  @Override
  public List<SkippedRecord> lockedSet() throws SQLException {
    return call("SHOW LOCKED SET", operation -> reports().lockedSet());
  }

  @Override
  public List<LockInfo> list() throws SQLException {
    return call("SHOW LOCKS", operation -> List.copyOf(reports().locks()));
  }

  @Override
  public List<PlannedLock> explain(String sql, Object... parameters) throws SQLException {
    Arguments arguments =
        parameters.length == 0 ? Arguments.NONE : Arguments.of(Arrays.asList(parameters));
    return call("EXPLAIN LOCKS", operation -> Commands.explain(session, sql, arguments, operation));
  }

  private <T> T call(String text, Call<T> call) throws SQLException {
    Operation operation = new Operation(text, 0);
    return session.gate.pass(
        operation,
        () -> {
          try {
            T result = TableReplacedException.retrying(() -> call.run(operation));
            session.gate.requireAlive();
            return result;
          } finally {
            session.transaction.reconcile();
            session.warn(operation);
          }
        });
  }

  void run(String text, Action action) throws SQLException {
    call(
        text,
        operation -> {
          action.run(operation);
          return true;
        });
  }

  void runUnlessClosed(String text, Action action) throws SQLException {
    Operation operation = new Operation(text, 0);
    session.gate.passUnlessClosed(operation, () -> action.run(operation));
    session.warn(operation);
  }

  private void release(String verb, String table, Release release) throws SQLException {
    run(
        verb + table,
        operation -> {
          Reference through = session.tables.resolveToRelease(nameOf(table));
          if (through != null) {
            release.run(through, operation);
          }
        });
  }

  private Reports reports() {
    return new Reports(session);
  }

  private Reference resolve(String table) throws SQLException {
    return session.tables.resolve(nameOf(table));
  }

  private RecordKey keyOf(OpenTable table, Object[] key) throws SQLException {
    return session.keys.of(table.relation, Arguments.of(Arrays.asList(key)), key.length);
  }

  private @Nullable RecordKey keyIfGiven(OpenTable table, Object[] key) throws SQLException {
    return key.length == 0 ? null : keyOf(table, key);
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
}
