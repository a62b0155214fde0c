package dev.oarlock.internal.config;

import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import java.util.Properties;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.assertj.core.api.ThrowableAssertAlternative;

/** Sources of settings that a test fills in, apart from the real process's. */
final class Sources {
  static final String URL = "jdbc:oarlock:postgresql://host/db";

  final Properties info = new Properties();
  final Properties system = new Properties();
  final Map<String, String> environment = new HashMap<>();

  ConnectionRequest request(String urlSuffix) throws SQLException {
    return ConnectionRequest.parse(URL + urlSuffix, info, system, environment);
  }

  Settings settings(String... urlParameters) throws SQLException {
    return request("?" + String.join("&", urlParameters)).settings();
  }

  static ThrowableAssertAlternative<SQLException> assertMistake(ThrowingCallable call) {
    return assertThatExceptionOfType(SQLException.class)
        .isThrownBy(call)
        .matches(e -> "22023".equals(e.getSQLState()), "has SQLState 22023");
  }
}
