package dev.oarlock.internal.config;

import static dev.oarlock.internal.config.ValueType.choice;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/**
 * The table of all settings. A new setting is one more constant here. Immutable.
 *
 * @param <T> the type of the setting's value
 */
public final class Setting<T> {
  /** What a setting can be given for. */
  public enum Scope {
    /** The connection, and only as it is opened. */
    CONNECT,
    /** The connection. */
    CONNECTION,
    /** The connection, or one table as {@code table.NAME.setting}. */
    CONNECTION_OR_TABLE,
    /** One table, as {@code table.NAME.setting}. */
    TABLE,
    /** One routine, as {@code routine.NAME.setting}. */
    ROUTINE
  }

  // Filled by the constants below, so it has to come first.
  private static final List<Setting<?>> ALL = new ArrayList<>();

  public static final Setting<Profile> PROFILE =
      define(
          "profile",
          Scope.CONNECTION,
          choice(Profile.class),
          Profile.FAIRCOM,
          "A preset of the other settings.");

  public static final Setting<OnConflict> ON_CONFLICT =
      define(
          "on_conflict",
          Scope.CONNECTION,
          choice(OnConflict.class),
          OnConflict.WAIT,
          "Whether a statement that meets another connection's lock waits, fails or skips.");

  public static final Setting<Duration> LOCK_TIMEOUT =
      define(
          "lock_timeout",
          Scope.CONNECTION,
          ValueType.DURATION,
          Duration.ZERO,
          "The longest wait for a lock, such as 500ms, 30s or 2min. 0 is no limit.");

  public static final Setting<Duration> IDLE_TIMEOUT =
      define(
          "idle_timeout",
          Scope.CONNECTION,
          ValueType.DURATION,
          Duration.ZERO,
          "How long this connection may sit idle on an application lock that another wants. 0 is no limit.");

  public static final Setting<Integer> MAX_LOCKS =
      define(
          "max_locks",
          Scope.CONNECTION,
          ValueType.COUNT,
          1_000_000,
          "The most application record locks that this connection may hold at once.");

  public static final Setting<LockOnRead> LOCK_ON_READ =
      define(
          "lock_on_read",
          Scope.CONNECTION_OR_TABLE,
          choice(LockOnRead.class),
          LockOnRead.OFF,
          "Whether a plain SELECT locks the record that its cursor is on.");

  public static final Setting<LostUpdates> LOST_UPDATES =
      define(
          "lost_updates",
          Scope.CONNECTION_OR_TABLE,
          choice(LostUpdates.class),
          LostUpdates.OFF,
          "Whether lost updates are reported, prevented by locks, or also refused.");

  public static final Setting<String> LOST_UPDATES_FILE =
      define(
          "lost_updates_file",
          Scope.CONNECT,
          ValueType.PATH,
          "",
          "The path of a file that keeps what has been learnt about lost updates.");

  public static final Setting<Duration> UPDATE_LOCK_TIMEOUT =
      define(
          "update_lock_timeout",
          Scope.CONNECTION,
          ValueType.LIMITED_DURATION,
          Duration.ofSeconds(1),
          "How long an update lock may hold up others while its holder makes no progress.");

  public static final Setting<Boolean> UNLOAD_ON_SAVE =
      define(
          "unload_on_save",
          Scope.CONNECTION,
          ValueType.BOOLEAN,
          true,
          "Whether a loaded record is unlocked once it is saved or deleted.");

  public static final Setting<UnlockInTransaction> UNLOCK_IN_TRANSACTION =
      define(
          "unlock_in_transaction",
          Scope.CONNECTION,
          choice(UnlockInTransaction.class),
          UnlockInTransaction.IF_UNCHANGED,
          "Whether a transaction can unlock what it has not changed before it ends.");

  public static final Setting<LocksAtCommit> LOCKS_AT_COMMIT =
      define(
          "locks_at_commit",
          Scope.CONNECTION,
          choice(LocksAtCommit.class),
          LocksAtCommit.KEEP,
          "Whether the end of a transaction keeps or frees the connection's application locks.");

  public static final Setting<Granularity> GRANULARITY =
      define(
          "granularity",
          Scope.CONNECTION_OR_TABLE,
          choice(Granularity.class),
          Granularity.RECORD,
          "Whether a save or delete locks records or whole tables.");

  public static final Setting<Boolean> SMART_FILEMODE =
      define(
          "smart_filemode",
          Scope.CONNECTION_OR_TABLE,
          ValueType.BOOLEAN,
          true,
          "Whether a save at table granularity locks only the tables that take part.");

  public static final Setting<Boolean> REQUIRE_LOCK =
      define(
          "require_lock",
          Scope.CONNECTION_OR_TABLE,
          ValueType.BOOLEAN,
          false,
          "Whether UPDATE and DELETE refuse records that were not locked first.");

  public static final Setting<CoFileMode> CO_FILE_MODE =
      define(
          "co_file_mode",
          Scope.CONNECTION,
          choice(CoFileMode.class),
          CoFileMode.NODIFUSR,
          "How two handles on one table treat each other's record locks.");

  public static final Setting<ErrorCodes> ERROR_CODES =
      define(
          "error_codes",
          Scope.CONNECTION,
          choice(ErrorCodes.class),
          ErrorCodes.FAIRCOM,
          "Whose numbers getErrorCode returns.");

  public static final Setting<Boolean> REDACT =
      define(
          "redact",
          Scope.CONNECT,
          ValueType.BOOLEAN,
          false,
          "Whether key values and literals are kept out of messages, logs and recorded events.");

  public static final Setting<Coordination> COORDINATION =
      define(
          "coordination",
          Scope.CONNECT,
          choice(Coordination.class),
          Coordination.JVM,
          "Whether locks are kept in this JVM, or in PostgreSQL for all JVMs.");

  public static final Setting<List<String>> KEY =
      define(
          "key",
          Scope.TABLE,
          ValueType.COLUMNS,
          List.of(),
          "The columns that identify a record, for a table with no key of its own.");

  public static final Setting<List<String>> SYSTEM_FILES =
      define(
          "system_files",
          Scope.TABLE,
          ValueType.TABLES,
          List.of(),
          "More tables to lock whenever this one takes part in a save.");

  public static final Setting<Boolean> READ_ONLY =
      define(
          "read_only",
          Scope.TABLE,
          ValueType.BOOLEAN,
          false,
          "Whether the table starts out as after READ ONLY.");

  public static final Setting<List<String>> WRITES =
      define(
          "writes",
          Scope.ROUTINE,
          ValueType.TABLES,
          List.of(),
          "The tables written by a routine whose body cannot be read, or none.");

  public static final Setting<String> CONFIG =
      define(
          "config",
          Scope.CONNECT,
          ValueType.TEXT,
          "",
          "The path of a properties file with more settings.");

  private final int index;
  private final String name;
  private final Scope scope;
  private final ValueType<T> type;
  private final T defaultValue;
  private final String description;

  private Setting(
      int index, String name, Scope scope, ValueType<T> type, T defaultValue, String description) {
    this.index = index;
    this.name = name;
    this.scope = scope;
    this.type = type;
    this.defaultValue = defaultValue;
    this.description = description;
  }

  private static <T> Setting<T> define(
      String name, Scope scope, ValueType<T> type, T defaultValue, String description) {
    Setting<T> setting = new Setting<>(ALL.size(), name, scope, type, defaultValue, description);
    ALL.add(setting);
    return setting;
  }

  /** Every setting, in the order of the manual. */
  public static List<Setting<?>> all() {
    return Collections.unmodifiableList(ALL);
  }

  /** The name without its prefix, such as {@code on_conflict}. */
  public String name() {
    return name;
  }

  public String description() {
    return description;
  }

  public Scope scope() {
    return scope;
  }

  /** Whether {@code oarlock.NAME} can be set as it stands, with no table or routine. */
  public boolean isConnectionWide() {
    return scope != Scope.TABLE && scope != Scope.ROUTINE;
  }

  /** The valid values; empty if they cannot be listed. */
  public List<String> choices() {
    return type.choices();
  }

  int index() {
    return index;
  }

  T defaultValue() {
    return defaultValue;
  }

  ValueType<T> type() {
    return type;
  }

  String format(Object value) {
    return type.formatter().apply(cast(value));
  }

  @SuppressWarnings("unchecked") // A value is only ever stored under the setting that parsed it.
  T cast(Object value) {
    return (T) value;
  }

  @Override
  public String toString() {
    return name;
  }
}
