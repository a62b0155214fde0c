package dev.oarlock.internal.context;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.WaitOptions;
import dev.oarlock.internal.monitor.Monitor;
import dev.oarlock.internal.monitor.Redaction;
import dev.oarlock.internal.plan.TableSettings;
import dev.oarlock.internal.text.Printable;
import java.sql.SQLException;
import java.time.Duration;

/**
 * A connection's settings as they stand, and what follows from them for its waits and its errors.
 */
public final class ConnectionSettings {
  private final Monitor monitor;
  private Settings values;

  public ConnectionSettings(Settings given, Monitor monitor) {
    this.monitor = monitor;
    this.values = given;
    take(given);
  }

  /** Takes the settings that the connection is borrowed with. */
  public void configure(Settings given) throws SQLException {
    if (given.get(Setting.COORDINATION) != get(Setting.COORDINATION)) {
      throw Fault.BAD_ARGUMENT.exception(
          "oarlock.coordination is fixed at connect, so the URL or the properties of the pool's own connections have to give it");
    }
    take(given);
  }

  private void take(Settings given) {
    values = given;
    if (given.get(Setting.REDACT)) {
      monitor.redactFromNowOn();
    }
  }

  /** Another object after each change. */
  public Settings current() {
    return values;
  }

  public <T> T get(Setting<T> setting) {
    return values.get(setting);
  }

  public <T> T get(Setting<T> setting, Relation table) {
    return TableSettings.get(values, setting, table);
  }

  public void set(String name, String value) throws SQLException {
    values = values.set(name, value);
  }

  public void reset(String name) throws SQLException {
    values = values.reset(name);
  }

  public void resetAll() {
    values = values.resetAll();
  }

  /** Whether conflicts between mirrored locks are refused here, rather than left to the server. */
  public boolean isStrict() {
    return values.isStrict();
  }

  /** A mirrored claim on a table, as this connection asks for it. */
  public Claim asked(Claim claim) {
    return isStrict() ? new Claim(Claim.Kind.STRICT, claim.scope(), claim.mode(), null) : claim;
  }

  /** How long to wait for a lock, for a caller that wants to. */
  long lockTimeoutNanos() {
    Duration timeout = get(Setting.LOCK_TIMEOUT);
    return timeout.isZero() ? WaitOptions.FOREVER : timeout.toNanos();
  }

  /** How long to wait for a lock, for a caller that does not say. */
  public long defaultWaitNanos() {
    return isStrict() ? 0 : lockTimeoutNanos();
  }

  public boolean redacts() {
    return monitor.redaction() == Redaction.ON;
  }

  /** A key or another value of the user's, as it may stand in a message. */
  public String shown(Object value) {
    return monitor.redaction().value(value);
  }

  /** An error with the code of the vendor that the connection has chosen. */
  public SQLException error(Fault fault, String format, Object... values) {
    return fault.exception(get(Setting.ERROR_CODES), Printable.format(format, values));
  }
}
