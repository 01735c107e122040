function stub_graphics(folder)
% STUB_GRAPHICS  Let demos that plot run without a display.
%   Writes functions that do nothing into FOLDER and puts it first on the path.
%   LQR_rail_BDF returns nothing, so the stub of figure keeps that demo's result
%   in the application data 'out_bdf' of the root object.

for name = {'plot', 'semilogy', 'title', 'xlabel', 'ylabel', 'legend', 'hold', 'pause'}
    write_function(folder, name{1}, sprintf('function %s(varargin)\nend\n', name{1}));
end
write_function(folder, 'figure', sprintf('%s\n', ...
    'function figure(varargin)', ...
    'if evalin(''caller'', ''exist(''''out_bdf'''', ''''var'''')'')', ...
    '    setappdata(0, ''out_bdf'', evalin(''caller'', ''out_bdf''));', ...
    'end', ...
    'end'));
warning('off', 'Octave:shadowed-function');
addpath(folder);
end
