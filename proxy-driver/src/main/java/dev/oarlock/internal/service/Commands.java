package dev.oarlock.internal.service;

import dev.oarlock.PlannedLock;
import dev.oarlock.internal.applock.ApplicationLocks;
import dev.oarlock.internal.applock.CurrentRecords;
import dev.oarlock.internal.applock.ExplicitLocks;
import dev.oarlock.internal.applock.Handles;
import dev.oarlock.internal.applock.OpenTable;
import dev.oarlock.internal.applock.OpenTables;
import dev.oarlock.internal.applock.OpenTables.Reference;
import dev.oarlock.internal.call.Arguments;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.command.Command;
import dev.oarlock.internal.command.Command.Option;
import dev.oarlock.internal.command.Command.Value;
import dev.oarlock.internal.command.Input;
import dev.oarlock.internal.command.Verb;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.context.Keys;
import dev.oarlock.internal.context.TableRecord;
import dev.oarlock.internal.context.WaitClause;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.plan.Participants;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.LocalRows;
import java.math.BigDecimal;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Carries out Oarlock's own statements. Thread-safe. */
public final class Commands {
  private static final BigDecimal LONGEST_WAIT_SECONDS =
      BigDecimal.valueOf(TimeUnit.DAYS.toSeconds(365));

  private final LockCalls calls;
  private final Backend backend;
  private final ConnectionSettings settings;
  private final Keys keys;
  private final OpenTables tables;
  private final ExplicitLocks explicitLocks;
  private final Handles handles;
  private final CurrentRecords currentRecords;
  private final ApplicationLocks applicationLocks;
  private final RecordLoads loads;
  private final Rereads rereads;
  private final Reports reports;
  private final SettingTargets settingTargets;
  private final Supplier<Explanation> explanations;

  public Commands(
      LockCalls calls,
      Backend backend,
      ConnectionSettings settings,
      Keys keys,
      OpenTables tables,
      ExplicitLocks explicitLocks,
      Handles handles,
      CurrentRecords currentRecords,
      ApplicationLocks applicationLocks,
      RecordLoads loads,
      Rereads rereads,
      Reports reports,
      SettingTargets settingTargets,
      Supplier<Explanation> explanations) {
    this.calls = calls;
    this.backend = backend;
    this.settings = settings;
    this.keys = keys;
    this.tables = tables;
    this.explicitLocks = explicitLocks;
    this.handles = handles;
    this.currentRecords = currentRecords;
    this.applicationLocks = applicationLocks;
    this.loads = loads;
    this.rereads = rereads;
    this.reports = reports;
    this.settingTargets = settingTargets;
    this.explanations = explanations;
  }

  /** Returns the statement's result sets, of which most have none. */
  public List<ResultSet> run(Command command, Arguments arguments, Operation operation)
      throws SQLException {
    return calls.run(operation, running -> new Invocation(command, arguments, running).run());
  }

  public static boolean onlyReports(Command command) {
    return switch (command.verb()) {
      case SHOW_FILE,
          SHOW_LOCKED_BY,
          SHOW_LOCKED_SET,
          SHOW_LOCKS,
          SHOW_LOST_UPDATES,
          SHOW,
          EXPLAIN_LOCKS ->
          true;
      default -> false;
    };
  }

  List<PlannedLock> explain(String statement, Arguments arguments, Operation operation)
      throws SQLException {
    Explanation explanation = explanations.get();
    Input input = Input.of(statement, backend.dialect(arguments != Arguments.NONE));
    if (input instanceof Input.Sql sql) {
      explanation.addSql(sql.parsed(), arguments);
    } else if (input instanceof Input.Own own) {
      new Invocation(own.command(), arguments, operation).explainTo(explanation);
    } else {
      throw ((Input.Invalid) input).error();
    }
    return explanation.locks();
  }

  /** One statement with its values. */
  private final class Invocation {
    private final Command command;
    private final Arguments arguments;
    private final Operation operation;

    Invocation(Command command, Arguments arguments, Operation operation) {
      this.command = command;
      this.arguments = arguments;
      this.operation = operation;
    }

    List<ResultSet> run() throws SQLException {
      return switch (command.verb()) {
        case LOAD_RECORD -> {
          OpenTable table = table();
          yield List.of(loads.run(table, keyIfGiven(table), waiting(), operation));
        }
        case REREAD -> {
          Relation table = table().relation();
          TableRecord record = new TableRecord(table, key(table));
          yield rereads.run(record, WaitClause.UNSAID, operation).stream()
              .map(Rereads.Fresh::result)
              .toList();
        }
        case SHOW_FILE,
            SHOW_LOCKED_BY,
            SHOW_LOCKED_SET,
            SHOW_LOCKS,
            SHOW_LOST_UPDATES,
            SHOW,
            EXPLAIN_LOCKS ->
            List.of(report().build(backend));
        case UNLOCK_RECORD, UNLOCK_FILE, UNLOAD_RECORD -> {
          Reference through = tables.resolveToRelease(command.subject());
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
          explicitLocks.lockRecord(
              through,
              key(through.relation()),
              mode(),
              command.has(Option.RECURSIVE),
              waiting(),
              operation);
        }
        case LOCK_FILE -> explicitLocks.lockFile(reference(), mode(), waiting(), operation);
        case UNLOCK_ALL -> applicationLocks.unlockAll(operation);
        case OPEN_FILE ->
            handles.open(table(), command.word(), command.has(Option.EXCLUSIVE), operation);
        case ALTER_FILE -> handles.changeMode(command.subject(), command.word());
        case CLOSE_FILE -> handles.close(command.subject(), operation);
        case READ_ONLY -> tables.setReadOnly(command.table(), true);
        case READ_WRITE -> tables.setReadOnly(command.table(), false);
        case PUSH_RECORD -> currentRecords.push(table());
        case POP_RECORD -> currentRecords.pop(table());
        case SET, RESET -> {
          Value value = command.value();
          if (value == null) {
            settings.reset(command.word());
          } else {
            settings.set(command.word(), valueOf(value).toString());
            settingTargets.checkOne(command.word()).forEach(operation::warn);
          }
        }
        default -> throw new IllegalStateException(command.verb() + " has a result or releases");
      }
    }

    private void release(Reference through) throws SQLException {
      switch (command.verb()) {
        case UNLOCK_RECORD ->
            explicitLocks.unlockRecord(through, key(through.relation()), operation);
        case UNLOCK_FILE -> explicitLocks.unlockFile(through.table(), operation);
        default -> currentRecords.unloadCurrent(through.table());
      }
    }

    private LocalRows report() throws SQLException {

      return switch (command.verb()) {
        case SHOW_FILE -> reports.showFile(table());
        case SHOW_LOCKED_BY -> {
          OpenTable table = table();
          yield reports.showLockedBy(table, keyIfGiven(table));
        }
        case SHOW_LOCKED_SET -> reports.showLockedSet();
        case SHOW_LOCKS -> reports.showLocks();
        case SHOW_LOST_UPDATES -> reports.showLostUpdates();
        case SHOW ->
            new LocalRows()
                .text("oarlock." + settings.current().canonicalName(command.word()))
                .add(settings.current().show(command.word()));
        default -> Reports.showPlanned(explain(command.word(), arguments, operation));
      };
    }

    private void explainTo(Explanation explanation) throws SQLException {
      Verb verb = command.verb();
      String reason = "asked for by " + verb.name().replace('_', ' ');
      if (verb == Verb.LOCK_FILE) {
        explanation.addTable(
            table().relation(),
            mode() == RecordMode.READ ? TableMode.READ : TableMode.WRITE,
            reason);
      } else if (verb == Verb.OPEN_FILE && command.has(Option.EXCLUSIVE)) {
        explanation.addTable(table().relation(), TableMode.EXCLUSIVE, reason);
      } else if (verb == Verb.REREAD
          && Participants.isWhole(table().relation(), settings.current())) {
        explanation.addWholeTables(rereads.participants(table().relation()));
      } else if (verb == Verb.LOCK_RECORD || verb == Verb.LOAD_RECORD || verb == Verb.REREAD) {
        OpenTable table = table();
        RecordKey key = keyIfGiven(table);
        TableRecord record =
            key != null ? new TableRecord(table.relation(), key) : table.currentRecord();
        boolean onlyReads = verb == Verb.LOAD_RECORD && currentRecords.onlyReads(table.relation());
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
      return tables.resolve(command.subject());
    }

    private OpenTable table() throws SQLException {
      return reference().table();
    }

    private RecordMode mode() {
      return command.has(Option.FOR_READ) ? RecordMode.READ : RecordMode.WRITE;
    }

    private @Nullable RecordKey keyIfGiven(OpenTable table) throws SQLException {
      return command.key().isEmpty() ? null : key(table.relation());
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
      return keys.of(table, values, key.size());
    }

    private WaitClause waiting() throws SQLException {
      Value seconds = command.value();
      if (seconds == null) {
        return command.has(Option.NOWAIT)
            ? WaitClause.atMost(0)
            : command.has(Option.WAIT) ? WaitClause.UNTIL_TIMEOUT : WaitClause.UNSAID;
      }
      Object given = valueOf(seconds);
      try {
        BigDecimal number = new BigDecimal(given.toString());
        if (number.signum() >= 0) {
          long nanos = (long) (number.min(LONGEST_WAIT_SECONDS).doubleValue() * 1e9);
          return WaitClause.atMost(Math.max(number.signum(), nanos));
        }
      } catch (NumberFormatException e) {
        // Reported below, like a negative number.
      }
      throw Fault.BAD_ARGUMENT.exception(
          "WAIT takes a number of seconds from 0 up, not %s", settings.shown(given));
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
}
