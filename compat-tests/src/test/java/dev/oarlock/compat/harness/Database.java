package dev.oarlock.compat.harness;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.UUID;

/** A database of one test's own, dropped on closing. */
public final class Database implements AutoCloseable {
  public static final String PLAIN = "jdbc:postgresql:";
  public static final String OARLOCK = "jdbc:oarlock:postgresql:";

  private final Postgres server;
  private final String name = "oarlock_test_" + randomWord();
  private final List<String> users = new ArrayList<>();

  public Database() throws SQLException {
    this(Postgres.server(), "template0");
  }

  Database(Postgres server, String template) throws SQLException {
    this.server = server;
    // From 15 on, the default copies through the log, which takes twice as long.
    server.administer(
        "CREATE DATABASE %s TEMPLATE %s ENCODING 'UTF8' %s"
            .formatted(name, template, server.majorVersion() >= 15 ? "STRATEGY FILE_COPY" : ""));
  }

  /** Copies this database, which nobody may be connected to. */
  public Database copy() throws SQLException {
    return new Database(server, name);
  }

  public String host() {
    return server.host();
  }

  public int port() {
    return server.port();
  }

  public String name() {
    return name;
  }

  /** The URL, with no parameters, under {@link #PLAIN} or {@link #OARLOCK}. */
  public String url(String scheme) {
    return scheme + "//" + server.host() + ":" + server.port() + "/" + name;
  }

  public Properties login() {
    return server.login();
  }

  public Address address() {
    Address address = new Address(url(PLAIN));
    Properties login = login();
    for (String property : login.stringPropertyNames()) {
      address = address.with(property, login.getProperty(property));
    }
    return address;
  }

  public Connection connect(String scheme) throws SQLException {
    return DriverManager.getConnection(url(scheme), login());
  }

  /** Creates a user with no privileges, and returns the properties to log in with. */
  public Properties createUser() throws SQLException {
    String user = name + "_" + users.size();
    String password = randomWord();
    server.administer("CREATE USER " + user + " PASSWORD '" + password + "'");
    users.add(user);
    Properties login = login();
    login.setProperty("user", user);
    login.setProperty("password", password);
    return login;
  }

  @Override
  public void close() throws SQLException {
    server.administer("DROP DATABASE " + name + " WITH (FORCE)");
    for (String user : users) {
      server.administer("DROP USER " + user);
    }
  }

  private static String randomWord() {
    return Long.toHexString(UUID.randomUUID().getLeastSignificantBits());
  }
}
