UPDATE customer SET credit = credit + 1 WHERE city = 'Oslo';
