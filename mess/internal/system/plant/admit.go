package plant

import "github.com/gomess/gomess/mess/internal/system"

// Admit returns the error with which Algebraic would refuse the ports, without the work of finding units.
func (p Plant) Admit(ports system.Ports) error {
	c, err := p.first(p.model(ports, system.Units{}), ports, 0, nil)
	if err == nil {
		_, err = p.frozen(c, ports.Discrete)
	}
	return err
}
