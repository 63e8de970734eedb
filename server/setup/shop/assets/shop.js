// The queue takes calls both before and after the hub's script has loaded.
const ihf = (...call) => (window.ihfq ||= []).push(call);

const CUSTOMER_KEY = 'shop-customer';
const account = document.querySelector('#account');

/** Shows who is signed in, and tells the hub. A real shop would get the customer's id from its own session. */
function showAccount() {
  const customer = localStorage.getItem(CUSTOMER_KEY);
  account.textContent = customer ? 'Sign out' : 'Sign in';
  document.querySelector('#greeting').textContent = customer ? `You are signed in as ${customer}.` : '';
  if (customer) ihf('identify', customer);
  ihf('set', { plan: customer ? 'member' : 'guest' });
}

showAccount();
account.addEventListener('click', () => {
  if (localStorage.getItem(CUSTOMER_KEY)) {
    localStorage.removeItem(CUSTOMER_KEY);
    ihf('reset');
  } else localStorage.setItem(CUSTOMER_KEY, `customer-${Math.floor(Math.random() * 9000) + 1000}`);
  showAccount();
});

// The rest is the shop's own behaviour. None of it is needed to report events.
const total = document.querySelector('#total');
let prices = [];

for (const button of document.querySelectorAll('[data-price]')) {
  button.addEventListener('click', () => {
    prices.push(Number(button.dataset.price));
    const sum = prices.reduce((a, b) => a + b).toFixed(2);
    total.textContent = `${prices.length} ${prices.length === 1 ? 'tin' : 'tins'}, €${sum} in all.`;
  });
}

document.querySelector('#pay').addEventListener('click', () => {
  total.textContent =
    prices.length > 0 ? 'Thank you! Nothing was charged: this is a sample.' : 'Add a tea first.';
  prices = [];
});

document.querySelector('form').addEventListener('submit', (event) => {
  event.preventDefault();
  event.target.reset();
  event.target.querySelector('[role=status]').textContent = 'Thank you! Your address was not sent anywhere.';
});
