// Calls into C++ from a function that V8 has optimised. Run it with --allow-natives-syntax.
const os = require('node:os');

function hot(ask) {
  return ask() + 1;
}

// Through eval, because V8's own functions are not JavaScript syntax.
eval('%PrepareFunctionForOptimization(hot)');
hot(() => 1);
hot(() => 2);
eval('%OptimizeFunctionOnNextCall(hot)');
hot(() => 3);

const TURBOFAN = 1 << 6;
console.log(`optimised: ${Boolean(eval('%GetOptimizationStatus(hot)') & TURBOFAN)}`);
console.log(`priority: ${hot(os.getPriority) - 1}`);
