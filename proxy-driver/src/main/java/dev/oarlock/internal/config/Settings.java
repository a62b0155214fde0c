package dev.oarlock.internal.config;

import dev.oarlock.internal.config.Setting.Scope;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The settings of one connection. Immutable, and so safe to share between threads.
 *
 * <p>Methods that take a name take it as the user wrote it, less the {@code oarlock.} prefix, and
 * throw SQLState 22023 if it is wrong.
 */
public final class Settings {
  /** A value, and how many stronger sources there are than the one that gave it. */
  private record Ranked(int rank, Object value) {}

  public static final Settings DEFAULTS = of(List.of());

  private final Layer setByStatement;
  private final List<Layer> givenAtConnect;

  // Resolved once, because they are read for every statement.
  private final Object[] connectionWide;
  private final Map<Address, Ranked> perObject = new HashMap<>();
  private final boolean sqlTakesApplicationLocks;
  private final boolean hasIdleTimeout;
  private final boolean strict;
  private final boolean tracksLostUpdates;

  private Settings(Layer setByStatement, List<Layer> givenAtConnect) {
    this.setByStatement = setByStatement;
    this.givenAtConnect = givenAtConnect;

    List<Layer> layers = new ArrayList<>(givenAtConnect);
    layers.add(0, setByStatement);
    layers.add(
        presetOf(Layer.first(layers, Setting.PROFILE).orElse(Setting.PROFILE.defaultValue())));

    connectionWide = Setting.all().stream().map(Setting::defaultValue).toArray();
    for (int rank = layers.size() - 1; rank >= 0; rank--) {
      for (Map.Entry<Address, Object> entry : layers.get(rank).values().entrySet()) {
        if (entry.getKey().isConnectionWide()) {
          connectionWide[entry.getKey().setting().index()] = entry.getValue();
        } else {
          perObject.put(entry.getKey(), new Ranked(rank, entry.getValue()));
        }
      }
    }
    hasIdleTimeout = !get(Setting.IDLE_TIMEOUT).isZero();
    strict = get(Setting.ON_CONFLICT) != OnConflict.WAIT;
    tracksLostUpdates = mayDiffer(Setting.LOST_UPDATES, LostUpdates.OFF);
    sqlTakesApplicationLocks =
        mayDiffer(Setting.LOCK_ON_READ, LockOnRead.OFF)
            || mayDiffer(Setting.GRANULARITY, Granularity.RECORD);
  }

  static Settings of(List<Layer> strongestFirst) {
    return new Settings(Layer.EMPTY, List.copyOf(strongestFirst));
  }

  private static Layer presetOf(Profile profile) {
    try {
      return Layer.parse(profile.preset(), "the profile " + profile);
    } catch (SQLException e) {
      throw new AssertionError("A built-in profile is not valid", e);
    }
  }

  /** The connection-wide value. */
  public <T> T get(Setting<T> setting) {
    return setting.cast(connectionWide[setting.index()]);
  }

  /** The value given for this table by any source, or else the connection-wide one. */
  public <T> T forTable(Setting<T> setting, String schema, String table) {
    Object value = perObject.isEmpty() ? null : find(new Address(setting, schema, table));
    return value == null ? get(setting) : setting.cast(value);
  }

  /** The value given for this very table or view, if there is one. */
  public <T> Optional<T> givenFor(Setting<T> setting, String schema, String table) {
    return Optional.ofNullable(find(new Address(setting, schema, table))).map(setting::cast);
  }

  /** All that is given for single tables and routines, in order of name. */
  public List<ObjectSetting> forObjects() {
    return perObject.entrySet().stream()
        .map(entry -> ObjectSetting.of(entry.getKey(), entry.getValue().value()))
        .sorted(Comparator.comparing(ObjectSetting::name))
        .toList();
  }

  /** The tables that a routine is declared to write, as typed; empty if nothing is declared. */
  public Optional<List<String>> routineWrites(String schema, String routine) {
    return Optional.ofNullable(find(new Address(Setting.WRITES, schema, routine)))
        .map(Setting.WRITES::cast);
  }

  public boolean hasIdleTimeout() {
    return hasIdleTimeout;
  }

  /** Whether {@code on_conflict} is other than {@code wait}. */
  public boolean isStrict() {
    return strict;
  }

  /** Whether {@code lost_updates} is on, for any table. */
  public boolean tracksLostUpdates() {
    return tracksLostUpdates;
  }

  /** Whether ordinary SQL takes application locks, in any table. */
  public boolean makeSqlTakeApplicationLocks() {
    return sqlTakesApplicationLocks;
  }

  /** Whether the connection-wide value, or that of any table, is other than the given one. */
  public <T> boolean mayDiffer(Setting<T> setting, T value) {
    return anyMatches(setting, given -> !given.equals(value));
  }

  /** Whether the connection-wide value, or that of any table, passes a test. */
  public <T> boolean anyMatches(Setting<T> setting, Predicate<T> test) {
    if (test.test(get(setting))) {
      return true;
    }
    for (Map.Entry<Address, Ranked> entry : perObject.entrySet()) {
      if (entry.getKey().setting() == setting
          && test.test(setting.cast(entry.getValue().value()))) {
        return true;
      }
    }
    return false;
  }

  /** These settings after {@code SET oarlock.name = value}. */
  public Settings set(String name, String value) throws SQLException {
    Assignment assignment = Assignment.parse(name, value, "SET");
    requireChangeable(assignment.address(), "SET");
    return new Settings(setByStatement.with(assignment), givenAtConnect);
  }

  /** These settings after {@code RESET oarlock.name}: back to what was given at connect. */
  public Settings reset(String name) throws SQLException {
    Address address = Address.parse(name, "RESET");
    requireChangeable(address, "RESET");
    return new Settings(setByStatement.without(address), givenAtConnect);
  }

  /** These settings as they were at connect. */
  public Settings resetAll() {
    return setByStatement.values().isEmpty() ? this : of(givenAtConnect);
  }

  /** The value in force, as {@link #set} would take it; empty if there is none. */
  public String show(String name) throws SQLException {
    Address address = Address.parse(name, "SHOW");
    Setting<?> setting = address.setting();
    Object value = find(address);
    if (value != null) {
      return setting.format(value);
    }
    return setting.isConnectionWide() ? setting.format(get(setting)) : "";
  }

  /** The name as the manual spells it, without the prefix. */
  public String canonicalName(String name) throws SQLException {
    return Address.parse(name, "SHOW").toString();
  }

  private @Nullable Object find(Address address) {
    Ranked qualified = perObject.get(address);
    Ranked unqualified = perObject.get(address.inAnySchema());
    if (qualified != null && (unqualified == null || qualified.rank() <= unqualified.rank())) {
      return qualified.value();
    }
    return unqualified == null ? null : unqualified.value();
  }

  private static void requireChangeable(Address address, String statement) throws SQLException {
    if (address.setting().scope() == Scope.CONNECT) {
      throw Mistake.in(
          statement,
          address + " is fixed at connect; give it in the URL or the connection properties");
    }
  }
}
