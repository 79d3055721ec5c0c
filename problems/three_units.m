function mpc = three_units
% Three generators on three buses. Made up, as an example.
mpc.version = '2';
mpc.baseMVA = 100;

% bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
    1  3  200  40  0  0  1  1  0  230  1  1.1  0.9;
    2  2  300  60  0  0  1  1  0  230  1  1.1  0.9;
    3  2  350  70  0  0  1  1  0  230  1  1.1  0.9;
];

% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin Pc1 Pc2 Qc1min Qc1max Qc2min Qc2max ramp_agc ramp_10 ramp_30 ramp_q apf
mpc.gen = [
    1  0  0  300  -300  1  100  1  600  150  0  0  0  0  0  0  0  0  40  0  0;
    2  0  0  200  -200  1  100  1  400  100  0  0  0  0  0  0  0  0  50  0  0;
    3  0  0  100  -100  1  100  1  200   50  0  0  0  0  0  0  0  0   0  0  0;
];

% fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax
mpc.branch = [
    1  2  0.01  0.08  0  400  400  400  0  0  1  -360  360;
    2  3  0.01  0.08  0  400  400  400  0  0  1  -360  360;
    1  3  0.01  0.08  0  400  400  400  0  0  1  -360  360;
];

% model startup shutdown n c2 c1 c0
mpc.gencost = [
    2  0  0  3  0.0016  7.9  560;
    2  0  0  3  0.0019  8.6  310;
    2  0  0  3  0.0048  9.4   80;
];
