package dev.oarlock.compat.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLEncoder;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;

/** A database and its login as one text, which can be handed to another JVM. */
public record Address(String plainUrl) {
  public Address with(String parameter, Object value) {
    return new Address(
        plainUrl
            + (plainUrl.contains("?") ? "&" : "?")
            + parameter
            + "="
            + URLEncoder.encode(value.toString(), UTF_8));
  }

  /** The same port on another host. */
  public Address at(String host) {
    return new Address(plainUrl.replaceFirst("//[^:/]+", "//" + host));
  }

  public String oarlockUrl(Coordination coordination) {
    boolean isDefault = coordination == Coordination.JVM && coordination.isCurrent();
    return (isDefault ? this : with(Coordination.SETTING, coordination))
        .plainUrl.replace(Database.PLAIN, Database.OARLOCK);
  }

  public Connection connect(Coordination coordination) throws SQLException {
    return DriverManager.getConnection(oarlockUrl(coordination));
  }

  public Connection connectOutsideOarlock() throws SQLException {
    return DriverManager.getConnection(plainUrl);
  }
}
