package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.command.Input;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.session.Session;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;
import org.postgresql.copy.CopyOperation;
import org.postgresql.core.QueryExecutor;

/** Stands in for the driver's query executor, where every COPY starts. */
final class CopyInterceptor implements InvocationHandler {
  private final QueryExecutor driver;
  private final Session session;

  private CopyInterceptor(QueryExecutor driver, Session session) {
    this.driver = driver;
    this.session = session;
  }

  static QueryExecutor around(QueryExecutor driver, Session session) {
    return (QueryExecutor)
        Proxy.newProxyInstance(
            QueryExecutor.class.getClassLoader(),
            new Class<?>[] {QueryExecutor.class},
            new CopyInterceptor(driver, session));
  }

  @Override
  public @Nullable Object invoke(Object proxy, Method method, Object[] arguments) throws Throwable {
    if (method.getName().equals("startCopy")) {
      return start((String) arguments[0], (Boolean) arguments[1]);
    }
    if (method.getName().equals("equals")) {
      return proxy == arguments[0];
    }
    try {
      return method.invoke(driver, arguments);
    } catch (InvocationTargetException e) {
      throw e.getTargetException();
    }
  }

  private @Nullable CopyOperation start(String text, boolean suppressBegin) throws SQLException {
    if (!(session.read(text, false) instanceof Input.Sql sql)) {
      throw Fault.SYNTAX.exception("its own statements run through a Statement, not as a COPY");
    }
    return new Copying(session, sql, sent -> driver.startCopy(sent, suppressBegin)).start();
  }
}
