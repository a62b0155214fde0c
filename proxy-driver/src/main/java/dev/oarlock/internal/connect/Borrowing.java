package dev.oarlock.internal.connect;

import dev.oarlock.internal.config.ConnectionRequest;
import dev.oarlock.internal.config.Coordination;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.lostupdate.PoolAdmission;
import dev.oarlock.internal.postgres.ConnectionSlots;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Properties;
import java.util.concurrent.atomic.AtomicReference;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** Gets connections from a data source, and wraps each as far as it is not yet. Thread-safe. */
public final class Borrowing {
  private final DataSource source;
  private final Properties settings;
  private final Settings resolved;
  private final AtomicReference<Wrapping.@Nullable Lender> lender = new AtomicReference<>();

  /** The names of the settings may lack the prefix. */
  public Borrowing(DataSource source, Properties settings) throws SQLException {
    this.source = source;
    this.settings = ConnectionRequest.asSettings(settings);
    this.resolved = ConnectionRequest.settings(this.settings, Pgjdbc.agentArguments());
  }

  public Connection borrow(Wrapping.Login login) throws SQLException {
    // One holds the update locks that bind other JVMs.
    PoolAdmission.borrowing(source, resolved.get(Setting.COORDINATION) == Coordination.JVM ? 0 : 1);
    Connection handle = ConnectionSlots.connect(() -> login.to(source));
    try {
      if (!handle.isWrapperFor(Wrapped.class)) {
        return lenderOf(handle).wrap(handle, login);
      }
      Wrapped physical = handle.unwrap(Wrapped.class);
      physical.watched();
      if (!settings.isEmpty()) {
        physical.configure(settings);
      }
      return handle instanceof Wrapped ? handle : WatchedHandle.around(handle, physical);
    } catch (SQLException | RuntimeException e) {
      try (handle) {
        throw e;
      }
    }
  }

  private Wrapping.Lender lenderOf(Connection handle) throws SQLException {
    Wrapping.Lender known = lender.get();
    if (known != null) {
      return known;
    }
    Wrapping.Lender made = Pgjdbc.under(handle).lender(source, resolved);
    known = lender.compareAndExchange(null, made);
    return known == null ? made : known;
  }
}
