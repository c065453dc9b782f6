// Ten class literals, as in a real program: classes made from one literal share their compiled code.
// `touch` returns how often it has been called on that instance.

class Basket {
  items = 0;
  touch() {
    return ++this.items;
  }
}

class Catalog {
  views = 0;
  touch() {
    return ++this.views;
  }
}

class Clock {
  ticks = 0;
  touch() {
    return ++this.ticks;
  }
}

class Journal {
  entries = 0;
  touch() {
    return ++this.entries;
  }
}

class Locale {
  lookups = 0;
  touch() {
    return ++this.lookups;
  }
}

class Mailer {
  sent = 0;
  touch() {
    return ++this.sent;
  }
}

class Payments {
  charges = 0;
  touch() {
    return ++this.charges;
  }
}

class Session {
  visits = 0;
  touch() {
    return ++this.visits;
  }
}

class Shipping {
  parcels = 0;
  touch() {
    return ++this.parcels;
  }
}

class Taxes {
  filings = 0;
  touch() {
    return ++this.filings;
  }
}

export const TEN_BEANS = [
  Basket,
  Catalog,
  Clock,
  Journal,
  Locale,
  Mailer,
  Payments,
  Session,
  Shipping,
  Taxes,
];
