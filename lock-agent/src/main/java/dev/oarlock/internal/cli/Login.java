package dev.oarlock.internal.cli;

import dev.oarlock.internal.postgres.ServerErrors;
import java.io.Console;
import java.net.MalformedURLException;
import java.net.URI;
import java.net.URL;
import java.net.URLClassLoader;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.SQLException;
import java.util.Map;
import java.util.Properties;
import java.util.logging.Level;
import java.util.logging.Logger;

/** Connects through Oarlock and the pgjdbc that this jar carries. */
final class Login {
  /** Where no application's class loader looks, as the jar is also on their class paths. */
  private static final String PGJDBC = "META-INF/pgjdbc/";

  /** pgjdbc reads the password file and the service file by itself. */
  private static final Map<String, String> ENVIRONMENT =
      Map.of("PGUSER", "user", "PGPASSWORD", "password");

  /** What pgjdbc says when the server wants a password, and it has none. */
  private static final String REJECTED = "08004";

  /** It would warn that this connection's coordination is not the application's. */
  private static final Logger DRIVERS_LOG = Logger.getLogger("dev.oarlock");

  private Login() {}

  static Connection connect(String url) {
    DRIVERS_LOG.setLevel(Level.SEVERE);
    Properties login = new Properties();
    login.setProperty("oarlock.coordination", "postgres");
    login.setProperty("ApplicationName", "Oarlock command line");
    login.setProperty("socketTimeout", "30");
    ENVIRONMENT.forEach(
        (variable, property) -> {
          String value = System.getenv(variable);
          if (value != null && !value.isEmpty()) {
            login.setProperty(property, value);
          }
        });
    try {
      return connectOrAsk(driver(), url, login);
    } catch (SQLException e) {
      // pgjdbc quotes a URL that it cannot parse, with any password in it.
      throw Failure.of(
          "cannot connect: %s",
          ServerErrors.primaryMessage(e).replaceFirst("(?s)(jdbc:\\S*?\\?).*", "$1..."));
    }
  }

  private static Connection connectOrAsk(Driver driver, String url, Properties login)
      throws SQLException {
    try {
      return driver.connect(url, login);
    } catch (SQLException e) {
      Console console = Terminal.console();
      boolean wantsPassword =
          REJECTED.equals(e.getSQLState()) && String.valueOf(e.getMessage()).contains("password");
      char[] password =
          wantsPassword && console != null ? console.readPassword("Password: ") : null;
      if (password == null) {
        throw e;
      }
      login.setProperty("password", new String(password));
      return driver.connect(url, login);
    }
  }

  private static Driver driver() {
    try {
      URL jar = ownJar().toURL();
      URL[] places = {jar, URI.create("jar:" + jar + "!/" + PGJDBC).toURL()};
      ClassLoader loader = new URLClassLoader(places, ClassLoader.getPlatformClassLoader());
      // If this JVM has the agent too, the driver is the agent's, and looks for pgjdbc here.
      Thread.currentThread().setContextClassLoader(loader);
      return loader
          .loadClass("dev.oarlock.OarlockDriver")
          .asSubclass(Driver.class)
          .getConstructor()
          .newInstance();
    } catch (ReflectiveOperationException | MalformedURLException e) {
      throw Failure.of("this jar is damaged: %s", Failure.reason(e));
    }
  }

  static URI ownJar() {
    return URI.create(Login.class.getProtectionDomain().getCodeSource().getLocation().toString());
  }
}
