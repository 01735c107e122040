function demos = demo_list()
% DEMO_LIST  One row for each demo: its call, the commands of gomess that it must
%   run, and a further check. The last argument, true, turns on a demo's own checks;
%   without it a demo plots, which checks the sizes in its result.

demos = cell(0, 3);
for type = {'LQR', 'Hinf', 'BR'}
    for shifts = {'heur', 'wachspress', 'projection'}
        for inexact_and_galerkin = {'false, false', 'true, false', 'false, true'}
            call = sprintf('ARE_rail(2, ''%s'', %s, ''%s'', true)', shifts{1}, inexact_and_galerkin{1}, type{1});
            demos(end + 1, :) = {call, {'lrnm', 'lrradi'}, []};
        end
    end
end

% Whether a rescue runs depends on the size.
for n = [10 20 30]
    for test = {'true', 'false'}
        demos(end + 1, :) = {sprintf('LQG_FDM_unstable_nwt(%d, 5, %s)', n, test{1}), {'lrnm'}, []};
        demos(end + 1, :) = {sprintf('LQG_FDM_unstable_radi(%d, 5, %s)', n, test{1}), {'lrradi'}, []};
    end
end

demos = [demos; {
    'ARE_rail(0, ''projection'', false, false, ''LQR'', false)', {'lrnm', 'lrradi'}, []
    'ARE_rail(1, ''heur'', true, false, ''Hinf'', true)', {'lrnm', 'lrradi'}, []
    'HINFR_rail(0, true)', {'lrri'}, []
    'bt_mor_rail_tol(1, 1e-5, ''projection'', true)', {'lradi'}, []
    'LQR_TripleChain()', {'lrnm', 'lrradi'}, []
    'LQR_TripleChain(100, ''so_2'', ''projection'', false)', {'lrnm', 'lrradi'}, []
    'LQR_DAE2(''stokes'', 1, 500, false)', {'lrnm', 'lrradi'}, []
    'LQR_DAE2_SO(false)', {'lrnm', 'lrradi'}, []
    'LQGBT_mor_FDM(1e-6, 250, 30, true)', {'lrnm'}, [] % at its default size M-M.E.S.S. fails it too
    'HINFR_rail(2, true)', {'lrri'}, []
    'DEMO_RI_GE_T_N(true)', {'lrri'}, []
    'DEMO_RI_T_HYBRID(true)', {'lrri'}, []
    'care_on_rail()', {'lrradi'}, []
    'LQR_LTV_smallscale_BDF(2)', {'times', 'bdf_dre'}, @check_ltv
    'lyap_on_rail()', {'lradi'}, []
    'bt_mor_rail_tol(2, 1e-5, ''heur'', true)', {'lradi'}, []
    'LQR_rail_Rosenbrock(1)', {'lradi'}, @() check_rail('LQR_rail_Rosenbrock', 1)
    'LQR_rail_Rosenbrock(2)', {'lradi'}, @() check_rail('LQR_rail_Rosenbrock', 2)
    'BT_TripleChain(''FO'', true)', {'lradi'}, []
    'LQR_TripleChain(1000, ''so_1'', ''projection'', true)', {'lrnm', 'lrradi'}, []
    'LQR_TripleChain(1000, ''so_2'', ''projection'', true)', {'lrnm', 'lrradi'}, []
    'bt_mor_DAE2(''stokes'', 1, 500, true)', {'lradi'}, []
    'LQR_DAE2(''stokes'', 1, 500, true)', {'lrnm', 'lrradi'}, []
    'LQR_DAE2_SO(true)', {'lrnm', 'lrradi'}, []
    'LQR_DAE3_SO(''Stykel_small'', true)', {'lrnm', 'lrradi'}, []}];

for order = 1:4
    demos(end + 1, :) = {sprintf('LQR_rail_BDF(%d)', order), {'bdf_dre'}, @() check_rail('LQR_rail_BDF', order)};
end
end

function note = check_ltv(out)
% The figure is the one that the demo's authors test against.
note = within(abs(norm(out.Ds{1}) / 6.079051242083189e-05 - 1), 1e-8);
end

function note = check_rail(demo, order)
ours = getappdata(0, 'trajectory');
theirs = load(rail_reference(demo, order, getenv('MMESS_REFERENCES'))).out;
distances = cellfun(@(a, b) norm(a - b, 'fro'), ours.Ks, theirs.Ks);
note = within(norm(distances, Inf) / max(cellfun(@(k) norm(k, 'fro'), theirs.Ks)), 1e-7);
end

function note = within(distance, tolerance)
assert(distance <= tolerance, 'relative distance %.1e is above %.0e', distance, tolerance);
note = sprintf('relative distance %.1e', distance);
end
