package dev.oarlock.applications.programs;

import javax.sql.DataSource;
import org.hibernate.SessionFactory;
import org.hibernate.cfg.Configuration;
import org.hibernate.cfg.JdbcSettings;

/** The bank, mapped by Hibernate. */
abstract class HibernateBank extends Bank {
  final SessionFactory sessions;

  HibernateBank(DataSource database, Class<?> account) {
    super(database);
    Configuration configuration = new Configuration().addAnnotatedClasses(account, Branch.class);
    configuration.getProperties().put(JdbcSettings.JAKARTA_NON_JTA_DATASOURCE, database);
    // Or lists in opposite orders would deadlock in PostgreSQL itself.
    sessions = configuration.setProperty("hibernate.order_updates", true).buildSessionFactory();
  }
}
