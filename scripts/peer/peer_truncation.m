function peer_truncation(model, output)
% Prints the seconds of mess_balanced_truncation with its defaults, the better of two
% runs, and the order that it chooses. The reduced model goes to the file OUTPUT.

m = load(model);
seconds = Inf;
for i = 1:2
    started = tic;
    [~, r.A, r.B, r.C] = mess_balanced_truncation(m.E, m.A, full(m.B), full(m.C), [], struct());
    seconds = min(seconds, toc(started));
end
save('-v7', output, '-struct', 'r');
fprintf('RESULT %.6f %d\n', seconds, size(r.A, 1));
end
