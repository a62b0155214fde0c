package dev.oarlock;

import dev.oarlock.internal.config.ConnectionRequest;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.connect.Pgjdbc;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.monitor.Monitors;
import dev.oarlock.internal.text.Printable;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.DriverManager;
import java.sql.DriverPropertyInfo;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * The driver for {@code jdbc:oarlock:postgresql:} URLs. {@link DriverManager} finds it by itself;
 * name it only where a pool or server asks for a driver class.
 */
public final class OarlockDriver implements Driver {
  private static final String PREFIX = "jdbc:oarlock:";

  static {
    try {
      DriverManager.registerDriver(new OarlockDriver(), Monitors::driverDeregistered);
    } catch (SQLException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  /** Creates a driver. All instances share their locks. */
  public OarlockDriver() {}

  @Override
  public boolean acceptsURL(String url) {
    return url.startsWith(PREFIX);
  }

  @Override
  public @Nullable Connection connect(String url, @Nullable Properties info) throws SQLException {
    if (!acceptsURL(url)) {
      return null;
    }
    requirePostgres(url);
    Connection connection = Pgjdbc.ofCaller().connect(url, info, database -> true);
    if (connection == null) {
      throw new SQLException(
          "pgjdbc cannot read what follows " + PREFIX + " in the URL",
          Fault.CANNOT_CONNECT.sqlState());
    }
    return connection;
  }

  @Override
  public DriverPropertyInfo[] getPropertyInfo(String url, @Nullable Properties info)
      throws SQLException {
    String ours = acceptsURL(url) ? url : PREFIX + "postgresql:";
    requirePostgres(ours);
    ConnectionRequest request = ConnectionRequest.parse(ours, info, Pgjdbc.agentArguments());
    List<DriverPropertyInfo> all =
        new ArrayList<>(List.of(Pgjdbc.ofCaller().propertyInfo(request)));
    for (Setting<?> setting : Setting.all()) {
      if (setting.isConnectionWide()) {
        DriverPropertyInfo property =
            new DriverPropertyInfo(
                "oarlock." + setting.name(), request.settings().show(setting.name()));
        property.description = setting.description();
        property.choices =
            setting.choices().isEmpty() ? null : setting.choices().toArray(String[]::new);
        all.add(property);
      }
    }
    return all.toArray(DriverPropertyInfo[]::new);
  }

  private static void requirePostgres(String url) throws SQLException {
    if (!url.startsWith(PREFIX + "postgresql:")) {
      // The rest of the URL may hold a password.
      String database = url.substring(PREFIX.length()).split("[^A-Za-z0-9-]", 2)[0];
      throw new SQLException(
          Printable.format(
              "Oarlock works with PostgreSQL only: its URLs start with %spostgresql:, and this one has \"%s\" there",
              PREFIX, database),
          Fault.CANNOT_CONNECT.sqlState());
    }
  }

  @Override
  public int getMajorVersion() {
    return versionPart(0);
  }

  @Override
  public int getMinorVersion() {
    return versionPart(1);
  }

  private static int versionPart(int index) {
    String version = OarlockDriver.class.getPackage().getImplementationVersion();
    return version == null ? 0 : Integer.parseInt(version.split("[.-]", -1)[index]);
  }

  @Override
  public boolean jdbcCompliant() {
    return false;
  }

  @Override
  public Logger getParentLogger() {
    return Logger.getLogger("dev.oarlock");
  }
}
