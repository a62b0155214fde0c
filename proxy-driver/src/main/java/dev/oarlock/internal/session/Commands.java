package dev.oarlock.internal.session;

import dev.oarlock.PlannedLock;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.command.Command;
import dev.oarlock.internal.command.Command.Option;
import dev.oarlock.internal.command.Command.Value;
import dev.oarlock.internal.command.Input;
import dev.oarlock.internal.command.Verb;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.plan.Participants;
import dev.oarlock.internal.postgres.LocalRows;
import dev.oarlock.internal.session.OpenTables.Reference;
import java.math.BigDecimal;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Carries out one of Oarlock's own statements. */
final class Commands {
  private static final BigDecimal LONGEST_WAIT_SECONDS =
      BigDecimal.valueOf(TimeUnit.DAYS.toSeconds(365));

  private final Workings session;
  private final Link link;
  private final Command command;
  private final Arguments arguments;
  private final Operation operation;

  Commands(Workings session, Command command, Arguments arguments, Operation operation) {
    this.session = session;
    this.link = session.link;
    this.command = command;
    this.arguments = arguments;
    this.operation = operation;
  }

  static boolean onlyReports(Command command) {
    return switch (command.verb()) {
      case SHOW_FILE, SHOW_LOCKED_BY, SHOW_LOCKED_SET, SHOW_LOCKS, SHOW, EXPLAIN_LOCKS -> true;
      default -> false;
    };
  }

  /** Returns the statement's result sets, of which most have none. */
  List<ResultSet> run() throws SQLException {
    return switch (command.verb()) {
      case LOAD_RECORD -> {
        OpenTable table = table();
        yield List.of(new RecordLoad(session, table, operation).run(keyIfGiven(table), waiting()));
      }
      case REREAD -> {
        Relation table = table().relation;
        TableRecord record = new TableRecord(table, key(table));
        yield Rereads.run(session, record, Wait.UNSAID, operation).stream()
            .map(Rereads.Fresh::result)
            .toList();
      }
      case SHOW_FILE, SHOW_LOCKED_BY, SHOW_LOCKED_SET, SHOW_LOCKS, SHOW, EXPLAIN_LOCKS ->
          List.of(report().build(link.backend));
      case UNLOCK_RECORD, UNLOCK_FILE, UNLOAD_RECORD -> {
        Reference through = session.tables.resolveToRelease(command.subject());
        if (through != null) {
          release(through);
        }
        yield List.of();
      }
      default -> {
        act();
        yield List.of();
      }
    };
  }

  private void act() throws SQLException {
    switch (command.verb()) {
      case LOCK_RECORD -> {
        Reference through = reference();
        session.explicitLocks.lockRecord(
            through,
            key(through.relation()),
            mode(),
            command.has(Option.RECURSIVE),
            waiting(),
            operation);
      }
      case LOCK_FILE -> session.explicitLocks.lockFile(reference(), mode(), waiting(), operation);
      case UNLOCK_ALL -> session.unlockAll(operation);
      case OPEN_FILE ->
          session.handles.open(table(), command.word(), command.has(Option.EXCLUSIVE), operation);
      case ALTER_FILE -> session.handles.changeMode(command.subject(), command.word());
      case CLOSE_FILE -> session.handles.close(command.subject(), operation);
      case READ_ONLY -> session.tables.setReadOnly(command.table(), true);
      case READ_WRITE -> session.tables.setReadOnly(command.table(), false);
      case PUSH_RECORD -> session.currentRecords.push(table());
      case POP_RECORD -> session.currentRecords.pop(table());
      case SET, RESET -> {
        Value value = command.value();
        link.settings =
            value == null
                ? link.settings.reset(command.word())
                : link.settings.set(command.word(), valueOf(value).toString());
        if (value != null) {
          SettingTargets.checkOne(link, command.word()).forEach(operation::warn);
        }
      }
      default -> throw new IllegalStateException(command.verb() + " has a result or releases");
    }
  }

  private void release(Reference through) throws SQLException {
    switch (command.verb()) {
      case UNLOCK_RECORD ->
          session.explicitLocks.unlockRecord(through, key(through.relation()), operation);
      case UNLOCK_FILE -> session.explicitLocks.unlockFile(through.table(), operation);
      default -> session.currentRecords.unloadCurrent(through.table());
    }
  }

  private LocalRows report() throws SQLException {
    Reports reports = new Reports(session);
    return switch (command.verb()) {
      case SHOW_FILE -> reports.showFile(table());
      case SHOW_LOCKED_BY -> {
        OpenTable table = table();
        yield reports.showLockedBy(table, keyIfGiven(table));
      }
      case SHOW_LOCKED_SET -> reports.showLockedSet();
      case SHOW_LOCKS -> reports.showLocks();
      case SHOW ->
          new LocalRows()
              .text("oarlock." + link.settings.canonicalName(command.word()))
              .add(link.settings.show(command.word()));
      default -> Reports.showPlanned(explain(session, command.word(), arguments, operation));
    };
  }

  static List<PlannedLock> explain(
      Workings session, String statement, Arguments arguments, Operation operation)
      throws SQLException {
    Explanation explanation = new Explanation(session);
    Input input = Input.of(statement, session.link.backend.dialect(arguments != Arguments.NONE));
    if (input instanceof Input.Sql sql) {
      explanation.addSql(sql.parsed(), arguments);
    } else if (input instanceof Input.Own own) {
      new Commands(session, own.command(), arguments, operation).explainTo(explanation);
    } else {
      throw ((Input.Invalid) input).error();
    }
    return explanation.locks();
  }

  private void explainTo(Explanation explanation) throws SQLException {
    Verb verb = command.verb();
    String reason = "asked for by " + verb.name().replace('_', ' ');
    if (verb == Verb.LOCK_FILE) {
      explanation.addTable(
          table().relation, mode() == RecordMode.READ ? TableMode.READ : TableMode.WRITE, reason);
    } else if (verb == Verb.OPEN_FILE && command.has(Option.EXCLUSIVE)) {
      explanation.addTable(table().relation, TableMode.EXCLUSIVE, reason);
    } else if (verb == Verb.REREAD && Participants.isWhole(table().relation, link.settings)) {
      explanation.addWholeTables(Rereads.participants(session, table().relation));
    } else if (verb == Verb.LOCK_RECORD || verb == Verb.LOAD_RECORD || verb == Verb.REREAD) {
      OpenTable table = table();
      RecordKey key = keyIfGiven(table);
      TableRecord record =
          key != null ? new TableRecord(table.relation, key) : table.currentRecord();
      boolean onlyReads =
          verb == Verb.LOAD_RECORD && session.currentRecords.onlyReads(table.relation);
      if (record != null && !onlyReads) {
        explanation.addRecord(
            record.table(),
            record.key(),
            mode(),
            verb == Verb.REREAD ? reason + ", with the records of its ancestors" : reason);
      }
    }
  }

  private Reference reference() throws SQLException {
    return session.tables.resolve(command.subject());
  }

  private OpenTable table() throws SQLException {
    return reference().table();
  }

  private RecordMode mode() {
    return command.has(Option.FOR_READ) ? RecordMode.READ : RecordMode.WRITE;
  }

  private @Nullable RecordKey keyIfGiven(OpenTable table) throws SQLException {
    return command.key().isEmpty() ? null : key(table.relation);
  }

  private RecordKey key(Relation table) throws SQLException {
    List<Value> key = command.key();
    Arguments values =
        new Arguments() {
          @Override
          public @Nullable Object value(int index) {
            return key.get(index - 1) instanceof Value.Parameter parameter
                ? arguments.value(parameter.index())
                : ((Value.Constant) key.get(index - 1)).value();
          }

          @Override
          public void bind(int index, PreparedStatement target, int targetIndex)
              throws SQLException {
            if (key.get(index - 1) instanceof Value.Parameter parameter) {
              arguments.bind(parameter.index(), target, targetIndex);
            } else {
              target.setObject(targetIndex, value(index));
            }
          }
        };
    return session.keys.of(table, values, key.size());
  }

  private Wait waiting() throws SQLException {
    Value seconds = command.value();
    if (seconds == null) {
      return command.has(Option.NOWAIT)
          ? Wait.atMost(0)
          : command.has(Option.WAIT) ? Wait.UNTIL_TIMEOUT : Wait.UNSAID;
    }
    Object given = valueOf(seconds);
    try {
      BigDecimal number = new BigDecimal(given.toString());
      if (number.signum() >= 0) {
        long nanos = (long) (number.min(LONGEST_WAIT_SECONDS).doubleValue() * 1e9);
        return Wait.atMost(Math.max(number.signum(), nanos));
      }
    } catch (NumberFormatException e) {
      // Reported below, like a negative number.
    }
    throw Fault.BAD_ARGUMENT.exception(
        "WAIT takes a number of seconds from 0 up, not %s", link.shown(given));
  }

  private Object valueOf(Value value) throws SQLException {
    Object given =
        value instanceof Value.Parameter parameter
            ? arguments.value(parameter.index())
            : ((Value.Constant) value).value();
    if (given == null) {
      throw Fault.BAD_ARGUMENT.exception(
          "the parameter of %s has no usable value", command.verb().usage());
    }
    return given;
  }
}
